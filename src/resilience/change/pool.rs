//! Resources that several applications draw on together.

use itertools::Itertools;

use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::model::application::{Application, Configuration};
use crate::model::catalog::suffices;

/// A resource by name, with the amount that all the applications have between them.
pub type Shared = (String, f64);

/// An application's position among the files.
pub type ApplicationNumber = usize;

pub struct Pool<'a> {
    applications: &'a [Application],
    amounts: Vec<f64>,
    /// By application, then by configuration, then by resource.
    needs: Vec<Vec<Vec<f64>>>,
    /// The most critical first, then in the order of the files.
    order: Vec<ApplicationNumber>,
}

/// What the pool must know of the applications as they are now.
pub trait Claimants {
    /// What the application's policy would install, were there no pool.
    fn wanted(&mut self, claimant: ApplicationNumber, installed: Configuration) -> Result<Configuration>;

    fn profile(&self, claimant: ApplicationNumber) -> Vec<u8>;
}

impl<'a> Pool<'a> {
    pub fn new(applications: &'a [Application], shared: &[Shared]) -> Self {
        let of_application = |application: &Application| {
            let need = |configuration: Configuration, name: &str| {
                application.mechanism(configuration)?.needs.get(&application.catalog.parameter(name)?).copied()
            };
            let of_configuration =
                |configuration| shared.iter().map(|(name, _)| need(configuration, name).unwrap_or(0.0)).collect();
            (0..application.configuration_count()).map(of_configuration).collect()
        };
        let criticality = |claimant: &ApplicationNumber| applications[*claimant].criticality;
        Self {
            applications,
            amounts: shared.iter().map(|(_, amount)| *amount).collect(),
            needs: applications.iter().map(of_application).collect(),
            order: (0..applications.len()).ordered_by(|a, b| criticality(b).total_cmp(&criticality(a))).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.amounts.is_empty()
    }

    /// Whether the others leave enough for this configuration.
    pub fn fits(&self, installed: &[Configuration], claimant: ApplicationNumber, candidate: Configuration) -> bool {
        self.amounts.iter().enumerate().all(|(resource, amount)| {
            let taken = |(other, held): (ApplicationNumber, &Configuration)| {
                self.needs[other][if other == claimant { candidate } else { *held }][resource]
            };
            suffices(*amount, installed.iter().enumerate().map(taken).sum())
        })
    }

    /// What is wanted, if it fits beside the others; else the first coherent mechanism that does; else `none`.
    fn granted(
        &self,
        installed: &[Configuration],
        claimant: ApplicationNumber,
        wanted: Configuration,
        claimants: &impl Claimants,
    ) -> Configuration {
        if self.fits(installed, claimant, wanted) {
            return wanted;
        }
        let application = &self.applications[claimant];
        let profile = claimants.profile(claimant);
        (0..application.trivial())
            .find(|mechanism| self.fits(installed, claimant, *mechanism) && application.holds(*mechanism, &profile))
            .unwrap_or(application.none())
    }

    /// The first configurations, given what each application would start with alone.
    pub fn start(&self, wanted: &[Configuration], claimants: &impl Claimants) -> Vec<Configuration> {
        let mut installed = self.applications.iter().map(Application::none).collect_vec();
        for &claimant in &self.order {
            installed[claimant] = self.granted(&installed, claimant, wanted[claimant], claimants);
        }
        installed
    }

    /// Responds to an event of one application. If that frees anything, those in `none` try again; the ones that
    /// get a mechanism are returned.
    pub fn respond(
        &self,
        installed: &mut [Configuration],
        claimant: ApplicationNumber,
        claimants: &mut impl Claimants,
    ) -> Result<Vec<ApplicationNumber>> {
        let before = installed[claimant];
        let wanted = claimants.wanted(claimant, before)?;
        if wanted == before {
            return Ok(Vec::new());
        }
        installed[claimant] = self.granted(installed, claimant, wanted, claimants);
        if self.needs[claimant][before]
            .iter()
            .zip(&self.needs[claimant][installed[claimant]])
            .all(|(old, new)| old <= new)
        {
            return Ok(Vec::new());
        }
        self.restore(installed, Some(claimant), claimants)
    }

    /// Those in `none` try again, but for one that has just tried. The ones that get a mechanism are returned.
    pub fn restore(
        &self,
        installed: &mut [Configuration],
        has_tried: Option<ApplicationNumber>,
        claimants: &mut impl Claimants,
    ) -> Result<Vec<ApplicationNumber>> {
        let mut restored = Vec::new();
        for &other in self.order.iter().filter(|other| Some(**other) != has_tried) {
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
