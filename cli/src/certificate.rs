//! `--certificate`.

use crate::exit::{Exit, Failure};
use crate::files;
use clap::{Args, ValueHint};
use std::path::{Path, PathBuf};
use verimin::{Certificate, Error};

#[derive(Args)]
pub struct CertificateFlag {
    /// Write a proof that verimin-check can check; for an .nl file, also its model as FILE.vm
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output", conflicts_with = "relax")]
    certificate: Option<PathBuf>,
}

/// Where a certificate goes, and its model if the checker cannot read the user's file.
pub struct Destination {
    certificate: PathBuf,
    model: Option<PathBuf>,
}

impl CertificateFlag {
    pub fn destination(&self, is_nl: bool) -> Option<Destination> {
        let certificate = self.certificate.clone()?;
        let mut model = certificate.clone().into_os_string();
        model.push(".vm");
        Some(Destination { certificate, model: is_nl.then(|| model.into()) })
    }
}

impl Destination {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(&*self.certificate).chain(self.model.as_deref())
    }

    /// Saves a certificate, or says why there is none.
    pub fn save(&self, certificate: Result<Certificate, Error>) -> Result<(), Failure> {
        let saved = certificate.and_then(|certificate| {
            self.model.iter().try_for_each(|path| certificate.save_model(path))?;
            certificate.save(&self.certificate)
        });
        let path = self.certificate.display();
        match (saved, &self.model) {
            (Ok(()), Some(model)) => files::note(&format!("note: {path} is about the model in {}", model.display())),
            (Ok(()), None) => {}
            (Err(error), _) => {
                let old =
                    if self.certificate.is_file() { format!("; {path} is an earlier file") } else { String::new() };
                return Err(Exit::Output.because(format!("{error}{old}")));
            }
        }
        Ok(())
    }
}
