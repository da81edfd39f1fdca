//! The segments that follow the header of an `.nl` file.

use super::disjunctive::Complement;
use super::scanner::{Encoding, Real};
use super::{Reader, Result, unsupported};
use crate::build::Value;
use crate::model::Sense;

impl Reader<'_> {
    pub(super) fn segments(&mut self) -> Result<()> {
        let (variables, constraints) = (self.header.ampl.variables, self.header.ampl.constraints);
        while !self.scanner.is_finished() {
            match self.scanner.key()? {
                key @ (b'C' | b'O') => self.nonlinear_part(key == b'O')?,
                key @ (b'J' | b'G') => self.linear_part(key == b'G')?,
                b'V' => self.defined_variable()?,
                b'b' if self.bounds.is_empty() => self.bounds = self.limits(variables, false)?,
                b'r' if self.ranges.is_empty() => self.ranges = self.limits(constraints, true)?,
                b'b' | b'r' => return Err(self.repeated()),
                b'x' => self.start = self.hints(variables, "variable")?,
                b'd' => _ = self.hints(constraints, "constraint")?,
                b'k' => {
                    self.has_column_counts = true;
                    for _ in 0..self.scanner.count()? {
                        self.scanner.integer()?;
                    }
                }
                b'S' => self.suffix()?,
                b'F' => {
                    // Its number, its kind and its arity come before its name.
                    for _ in 0..3 {
                        self.scanner.integer()?;
                    }
                    let name = self.scanner.name()?;
                    return Err(self.scanner.error(unsupported(&format!("imported functions (`{name}`)"))));
                }
                b'L' => self.logical_constraint()?,
                _ => return Err(self.scanner.error("expected the letter of a segment, such as `C`, `O`, `r` or `b`")),
            }
        }
        Ok(())
    }

    fn repeated(&self) -> crate::Diagnostic {
        self.scanner.error("the .nl file has this segment twice")
    }

    pub(super) fn real(&mut self) -> Result<Real> {
        let real = self.scanner.real()?;
        if let Real::Finite(number) = &real {
            self.scanner.blame(self.builder.admit(number))?;
        }
        Ok(real)
    }

    /// The place in `functions` of the constraint or objective whose index comes next.
    fn function(&mut self, objective: bool) -> Result<usize> {
        let counts = &self.header.ampl;
        if objective {
            Ok(counts.constraints + self.scanner.index(counts.objectives, "objective")?)
        } else {
            self.scanner.index(counts.constraints, "constraint")
        }
    }

    fn nonlinear_part(&mut self, objective: bool) -> Result<()> {
        let function = self.function(objective)?;
        if self.functions[function].nonlinear.is_some() {
            return Err(self.repeated());
        }
        let is_chosen =
            self.header.ampl.objective.is_some_and(|index| function == self.header.ampl.constraints + index);
        if objective && self.scanner.integer()? != 0 && is_chosen {
            self.sense = Sense::Maximize;
        }
        self.functions[function].nonlinear = Some(self.expression()?);
        self.functions[function].in_expression = std::mem::take(&mut self.mentioned);
        Ok(())
    }

    fn logical_constraint(&mut self) -> Result<()> {
        let index = self.scanner.index(self.logical.len(), "logical constraint")?;
        if self.logical[index].is_some() {
            return Err(self.repeated());
        }
        let sum = self.expression()?;
        let value = self.builder.total(sum);
        self.logical[index] = Some(self.builder.demand(value));
        self.mentioned.clear();
        Ok(())
    }

    fn linear_part(&mut self, objective: bool) -> Result<()> {
        let function = self.function(objective)?;
        if self.functions[function].linear.is_some() {
            return Err(self.repeated());
        }
        let count = self.scanner.count()?;
        self.linear_terms[usize::from(objective)] += count;
        self.functions[function].linear = Some(self.linear_terms(count)?);
        self.functions[function].in_linear_part = std::mem::take(&mut self.mentioned);
        Ok(())
    }

    /// Pairs of a variable and its coefficient. A coefficient of 0 only marks a variable of the
    /// nonlinear part, so its term is left out.
    fn linear_terms(&mut self, count: usize) -> Result<Vec<Value>> {
        self.scanner.blame(self.builder.spend(count))?;
        let mut terms = Vec::new();
        for _ in 0..count {
            let (variable, coefficient) = (self.variable()?, self.coefficient()?);
            if !coefficient.is_zero() {
                terms.push(self.scanner.blame(self.builder.mul(Value::Number(coefficient), variable))?);
            }
        }
        Ok(terms)
    }

    fn defined_variable(&mut self) -> Result<()> {
        let index = self.scanner.index(self.values.len(), "variable")?;
        if self.values[index].is_some() {
            return Err(self.scanner.error(format!("variable {index} is defined twice")));
        }
        let count = self.scanner.count()?;
        // Which function uses it.
        self.scanner.integer()?;
        let linear = self.linear_terms(count)?;
        let mut sum = self.expression()?;
        for term in linear {
            self.scanner.blame(self.builder.push(&mut sum, term))?;
        }
        self.values[index] = Some(self.builder.total(sum));
        self.mentioned.clear();
        Ok(())
    }

    /// The lower and upper limits of each variable, or of each constraint.
    fn limits(&mut self, count: usize, of_constraints: bool) -> Result<Vec<[Real; 2]>> {
        let pair = |reader: &mut Self, index: usize| match reader.scanner.key()? {
            b'0' => Ok([reader.real()?, reader.real()?]),
            b'1' => Ok([Real::NegativeInfinity, reader.real()?]),
            b'2' => Ok([reader.real()?, Real::Infinity]),
            b'3' => Ok([Real::NegativeInfinity, Real::Infinity]),
            b'4' => reader.real().map(|value| [value.clone(), value]),
            b'5' if of_constraints => {
                let (kind, number) = (reader.scanner.index(4, "kind of complementarity")?, reader.scanner.integer()?);
                let variable = usize::try_from(number.saturating_sub(1))
                    .ok()
                    .filter(|&variable| variable < reader.header.ampl.variables);
                let variable = variable.ok_or_else(|| reader.scanner.error("expected a variable's number, from 1"))?;
                reader.functions[index].complement =
                    Some(Complement { variable, ends: [kind & 1 != 0, kind & 2 != 0] });
                Ok([(); 2].map(|()| Real::Finite(0.into())))
            }
            _ => Err(reader.scanner.error("expected a kind of bound, from 0 to 4")),
        };
        (0..count)
            .map(|index| match pair(self, index)? {
                [Real::Infinity, _] | [_, Real::NegativeInfinity] => {
                    Err(self.scanner.error("this bound is infinite on the wrong side"))
                }
                limits => Ok(limits),
            })
            .collect()
    }

    /// Starting values for some of `count` variables or constraints: the finite ones.
    fn hints(&mut self, count: usize, what: &str) -> Result<Vec<(u32, f64)>> {
        let mut hints = Vec::new();
        for _ in 0..self.scanner.count()? {
            hints.push((self.scanner.index(count, what)? as u32, self.scanner.hint()?));
        }
        hints.retain(|hint| hint.1.is_finite());
        Ok(hints)
    }

    /// Reads the suffixes that state special ordered sets, and passes over the others.
    fn suffix(&mut self) -> Result<()> {
        const REAL_VALUED: i64 = 4;
        let (kind, count) = (self.scanner.integer()?, self.scanner.count()?);
        let (name, of_variables) = (self.scanner.name()?, kind % REAL_VALUED == 0);
        for _ in 0..count {
            let list = self.sets.values(&name).filter(|_| of_variables);
            let index = match list {
                Some(_) => self.scanner.index(self.header.ampl.variables, "variable")?,
                None => self.scanner.integer().map(|_| 0)?,
            };
            // Pyomo declares the weights of a set whole even if they are not.
            let is_whole = kind & REAL_VALUED == 0 && self.scanner.encoding != Encoding::Text;
            let value = if is_whole { self.scanner.integer()? as f64 } else { self.scanner.hint()? };
            if let Some(list) = list {
                if value.is_nan() {
                    return Err(self.scanner.error(format!("the suffix `{name}` needs a number")));
                }
                list.insert(index, value);
            }
        }
        Ok(())
    }
}
