//! Resources that several applications draw on together.

use itertools::Itertools;

use crate::error::Result;
use crate::model::application::{Application, Configuration};
use crate::model::catalog::suffices;

/// A resource by name, with the amount that all the applications have between them.
pub type Shared = (String, f64);

/// An application's position among the files.
pub type Lane = usize;

pub struct Pool<'a> {
    applications: &'a [Application],
    amounts: Vec<f64>,
    /// By application, then by configuration, then by resource.
    needs: Vec<Vec<Vec<f64>>>,
    /// The most critical first, then in the order of the files.
    order: Vec<Lane>,
}

/// What the pool must know of the applications as they are now.
pub trait Claimants {
    /// What the application's policy would install, were there no pool.
    fn wanted(&mut self, lane: Lane, installed: Configuration) -> Result<Configuration>;

    fn profile(&self, lane: Lane) -> Vec<u8>;
}

impl<'a> Pool<'a> {
    pub fn new(applications: &'a [Application], shared: &[Shared]) -> Self {
        let of_application = |application: &Application| {
            let need = |own: Configuration, name: &str| {
                application.mechanism(own)?.needs.get(&application.catalog.parameter(name)?).copied()
            };
            let of_configuration = |own| shared.iter().map(|(name, _)| need(own, name).unwrap_or(0.0)).collect();
            (0..application.configuration_count()).map(of_configuration).collect()
        };
        let criticality = |lane: &Lane| applications[*lane].criticality;
        Self {
            applications,
            amounts: shared.iter().map(|(_, amount)| *amount).collect(),
            needs: applications.iter().map(of_application).collect(),
            order: (0..applications.len()).sorted_by(|a, b| criticality(b).total_cmp(&criticality(a))).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.amounts.is_empty()
    }

    fn fits(&self, installed: &[Configuration], lane: Lane, candidate: Configuration) -> bool {
        self.amounts.iter().enumerate().all(|(resource, amount)| {
            let taken = |(other, own): (Lane, &Configuration)| {
                self.needs[other][if other == lane { candidate } else { *own }][resource]
            };
            suffices(*amount, installed.iter().enumerate().map(taken).sum())
        })
    }

    /// What is wanted, if it fits beside the others; else the first coherent mechanism that does; else `none`.
    fn granted(
        &self,
        installed: &[Configuration],
        lane: Lane,
        wanted: Configuration,
        claimants: &impl Claimants,
    ) -> Configuration {
        if self.fits(installed, lane, wanted) {
            return wanted;
        }
        let (application, profile) = (&self.applications[lane], claimants.profile(lane));
        (0..application.trivial())
            .find(|own| self.fits(installed, lane, *own) && application.holds(*own, &profile))
            .unwrap_or(application.none())
    }

    /// The first configurations, given what each application would start with alone.
    pub fn start(&self, wanted: &[Configuration], claimants: &impl Claimants) -> Vec<Configuration> {
        let mut installed = self.applications.iter().map(Application::none).collect_vec();
        for &lane in &self.order {
            installed[lane] = self.granted(&installed, lane, wanted[lane], claimants);
        }
        installed
    }

    /// Responds to an event of one application. If that frees anything, those in `none` try again; the ones that
    /// get a mechanism are returned.
    pub fn respond(
        &self,
        installed: &mut [Configuration],
        lane: Lane,
        claimants: &mut impl Claimants,
    ) -> Result<Vec<Lane>> {
        let (before, mut restored) = (installed[lane], Vec::new());
        let wanted = claimants.wanted(lane, before)?;
        if wanted == before {
            return Ok(restored);
        }
        installed[lane] = self.granted(installed, lane, wanted, claimants);
        if self.needs[lane][before].iter().zip(&self.needs[lane][installed[lane]]).all(|(old, new)| old <= new) {
            return Ok(restored);
        }
        for &other in self.order.iter().filter(|other| **other != lane) {
            let none = self.applications[other].none();
            if installed[other] == none {
                let wanted = claimants.wanted(other, none)?;
                installed[other] = self.granted(installed, other, wanted, claimants);
                restored.extend((installed[other] != none).then_some(other));
            }
        }
        Ok(restored)
    }
}
