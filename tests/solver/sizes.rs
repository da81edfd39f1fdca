//! Problems whose lengths are known only when they are solved.

use crate::{assert_optimal, model};
use std::sync::Arc;
use verimin::__private::Generated;
use verimin::{ErrorKind, Model, Problem, problem};

twin! {
    Mean {
        size m;
        param t[m];
        param w[m] in [0, 9];
        var x in [-100, 100];
        minimize sum(i in 0..m, w[i]*(x - t[i])^2);
    }
}

problem! {
    Shapes {
        size rows;
        size columns;
        size type;
        param a[rows][columns];
        param pairs[rows][2];
        param steps[2][rows - 1];
        var x[rows][2] in [-9, 9];
        var single in [1, 2];
        var y[2][type] in [3, 4];
        minimize single + sum(i in 0..rows, j in 0..2, (x[i][j] - pairs[i][j])^2) + sum(k in 0..type, y[0][k] - y[1][k])
            + sum(i in 0..rows, j in 0..columns, a[i][j]) + sum(i in 1..rows, steps[1][i - 1]);
    }
}

fn shapes() -> Shapes {
    let (a, pairs) = (vec![vec![1.0, 2.0, 3.0], vec![4.0, 5.0, 6.0]], vec![[1.0, 2.0], [3.0, 4.0]]);
    Shapes { r#type: 3, a, pairs, steps: [vec![50.0], vec![100.0]] }
}

#[track_caller]
fn assert_refused(problem: &impl Problem, kind: ErrorKind, message: &str) {
    let error = problem.solve().unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(message), "{error}");
}

#[test]
fn one_type_serves_data_of_any_length() {
    for m in [0_u32, 1, 5, 200] {
        let mean = Mean { t: (0..m).map(|i| f64::from(i) / 4.0).collect(), w: vec![2.0; m as usize] };
        let m = f64::from(m);
        assert_optimal(&mean.solve().unwrap(), m * (m * m - 1.0) / 96.0);
    }
}

#[test]
fn variables_come_back_in_their_shapes() {
    let solution = shapes().solve().unwrap();
    assert_optimal(&solution, 119.0);
    let values = solution.witness().unwrap().values();
    let x: Vec<[f64; 2]> = values.x.iter().map(|row| row.map(f64::round)).collect();
    assert_eq!((x, values.single.round()), (shapes().pairs, 1.0));
    assert_eq!(values.y.map(|row| row.into_iter().map(f64::round).collect::<Vec<_>>()), [[3.0; 3], [4.0; 3]]);
    assert!(shapes().minimizers().unwrap().clusters()[0].vars().x[1][0].contains(3.0));
}

#[test]
fn unusable_data_are_named_by_array_and_index() {
    let mean = |t: &[f64], w: &[f64]| Mean { t: t.into(), w: w.into() };
    let parameter = ErrorKind::Parameter;
    assert_refused(
        &mean(&[1.0, 2.0], &[1.0]),
        parameter,
        "`w` has length 1, but `t` makes the size `m` 2: `w[1]` is missing",
    );
    assert_refused(&mean(&[1.0], &[1.0, 2.0]), parameter, "`w[1]` is one too many");
    assert_refused(&mean(&[1.0, f64::NAN], &[1.0, 2.0]), parameter, "`t[1]` is NaN");
    assert_refused(&mean(&[1.0, 2.0], &[10.0, 2.0]), parameter, "`w[0]` is 10");
    assert_refused(&Shapes { a: vec![vec![1.0, 2.0], vec![3.0]], ..shapes() }, parameter, "`a[1][1]` is missing");
    assert_refused(&Shapes { steps: [vec![], vec![]], ..shapes() }, parameter, "`steps[0][0]` is missing");
    assert_refused(&Shapes { r#type: usize::MAX, ..shapes() }, ErrorKind::Model, "too large");
    assert_refused(&Shapes { a: vec![], pairs: vec![], ..shapes() }, ErrorKind::Model, "with rows = 0");
}

#[test]
fn the_analysis_is_shared_by_data_of_the_same_length() {
    let definition = |model: Model, t: &[f64]| model.param("t", t).unwrap().verimin_definition().unwrap();
    let read = model(Mean::TEXT);
    let first = definition(read.clone(), &[1.0, 2.0]);
    assert!(!Arc::ptr_eq(&first, &definition(read.clone(), &[1.0])));
    assert!(Arc::ptr_eq(&first, &definition(read, &[3.0, 4.0])));
    let compiled = |r#type| Shapes { r#type, ..shapes() }.verimin_definition().unwrap();
    assert!(Arc::ptr_eq(&compiled(3), &compiled(3)));
}

#[test]
fn a_model_takes_its_sizes_from_values_or_by_name() {
    let set = |text: &str, values: &[(&str, &[f64])]| {
        values.iter().try_fold(model(text), |model, (name, own)| model.param(name, own))
    };
    assert_optimal(&set(Mean::TEXT, &[("t", &[1.0, 3.0]), ("w", &[1.0, 1.0])]).unwrap().solve().unwrap(), 2.0);
    let grid = "size m; size n; param a[m][n]; var x[n] in [1, 2]; minimize sum(j in 0..n, a[m - 1][j]*x[j]);";
    let six: &[f64] = &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    assert_optimal(&set(grid, &[("a", six), ("m", &[2.0])]).unwrap().solve().unwrap(), 15.0);
    assert_eq!(set(grid, &[("m", &[3.0]), ("a", six)]).unwrap().variable_names(), ["x[0]", "x[1]"]);
    assert_refused(&set(grid, &[("a", six)]).unwrap(), ErrorKind::Parameter, "the size `m` has no value");
    assert_refused(&set(grid, &[("a", six), ("m", &[4.0])]).unwrap(), ErrorKind::Parameter, "`a[4][1]` takes 4");
    assert!([-1.0, 1.5, f64::NAN, 1e30].iter().all(|size| set(grid, &[("m", &[*size])]).is_err()));
    let square = set("size n; param q[n][n]; var x[n];", &[("q", &[0.0; 9])]).unwrap();
    assert_eq!(square.variable_names().len(), 3);
}
