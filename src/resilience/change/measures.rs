//! MTTI, MTRI, MTBI and the long-run resilience, from the flows between configurations.

use std::cmp::Reverse;

use itertools::Itertools;
use serde::Serialize;

use super::first_inconsistency;
use super::optimal_rule::{self, RuleException};
use super::policy::{self, Optimal};
use crate::basics::error::Result;
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::basics::ordering::Ordered;
use crate::basics::real::{RELATIVE_ROUNDING, Real, tidy};
use crate::model::application::{Application, Configuration, Policy};
use crate::model::changes::harmless_releases;
use crate::model::measure::Measure;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::{Flows, inconsistencies, leaving, others};
use crate::resilience::engine::flows;
use crate::resilience::engine::regions::TOLERANCE;

/// Conditions shown for each mechanism of the optimal rule.
const RULE_CONDITIONS: usize = 4;
/// Switches are notable from this share of the exposed time on.
pub const NOTABLE_SWITCHING: f64 = 0.1;

/// How the measures are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// From the chain on profile and configuration.
    #[default]
    Exact,
    /// With each profile drawn afresh from the long-run distribution, under the preferred policy.
    Published,
}

/// How often and for how long the application is unprotected. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The policy under which the measures hold.
    pub policy: Policy,
    /// How they were computed.
    pub method: Method,
    /// The mechanisms in the order of `use`, then `trivial` and `none`.
    pub configurations: Vec<ConfigurationMeasures>,
    /// The measures of the application as a whole.
    pub system: SystemMeasures,
    /// The switches that occur, those that take most of the time first; `None` by the published method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub switches: Option<Vec<Switch>>,
    /// Where the optimal policy departs from the first choice, if it was solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Vec<RuleException>>,
    /// The policies side by side, if they were compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub policies: Vec<PolicyMeasures>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) flows: Flows,
}

/// The measures of one configuration. Times are in hours and rates per hour.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ConfigurationMeasures {
    /// A mechanism, `trivial` or `none`.
    pub name: String,
    /// The long-run probability of being in it.
    pub probability: Real,
    /// The mean stay in it.
    pub mtti_h: Real,
    /// The mean time of a switch into it.
    pub mtri_h: Real,
    /// MTTI + MTRI.
    pub mtbi_h: Real,
    /// The rate of the events that keep it.
    pub alpha_per_h: Real,
    /// The rate of the events that end it.
    pub beta_per_h: Real,
    /// 1 / MTRI.
    pub gamma_per_h: Real,
}

/// The measures of the whole application, in hours. A field is `None` when it was not computed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemMeasures {
    /// The long-run probability that no mechanism fits.
    pub unprotected: Real,
    /// The long-run share of the time with no mechanism or in a switch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exposed: Option<Real>,
    /// The mean protected time between two inconsistencies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mtti_h: Option<Real>,
    /// The mean exposed time of one inconsistency.
    pub mtri_h: Real,
    /// The mean time from one inconsistency to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mtbi_h: Option<Real>,
    /// The long-run share of harmless events.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resilience: Option<Real>,
    /// The mean time from the initial state to the first change of configuration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_inconsistency_h: Option<Real>,
    /// The switch that takes most of the time, if switches are a notable part of the exposed time.
    #[serde(skip)]
    pub(crate) notable_switch: Option<Switch>,
}

/// The change from one configuration to another, in the long run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Switch {
    /// A mechanism, `trivial` or `none`.
    pub from: String,
    /// Likewise.
    pub to: String,
    /// How often it is made, per hour.
    pub rate_per_h: f64,
    /// How long it takes each time, in hours.
    pub switch_h: f64,
    /// The share of all the time that is spent in it.
    pub share: f64,
}

/// The measures under one policy.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PolicyMeasures {
    /// The policy.
    pub policy: Policy,
    /// The measures of the application as a whole.
    pub system: SystemMeasures,
}

/// Σ F(d → c)·t(d, c) over the other configurations d.
fn switching_into(application: &Application, flows: &Flows, to: Configuration) -> f64 {
    others(flows, to).map(|from| flows[(from, to)] * application.switch_time(from, to)).sum()
}

/// Events wait during a switch, so one comes every T + W hours, and is the switch c → d with probability F(c → d).
fn switches(application: &Application, interval: f64, flows: &Flows) -> Vec<Switch> {
    let cycle = interval + (0..flows.nrows()).map(|to| switching_into(application, flows, to)).sum::<f64>();
    let switch = |(from, to): (Configuration, Configuration)| {
        let rate_per_h = flows[(from, to)] / cycle;
        let switch_h = application.switch_time(from, to);
        let [from, to] = [from, to].map(|configuration| application.configuration_name(configuration).to_owned());
        Switch { from, to, rate_per_h, switch_h, share: rate_per_h * switch_h }
    };
    let pairs = (0..flows.nrows()).cartesian_product(0..flows.nrows());
    let occurring = pairs.filter(|(from, to)| from != to && flows[(*from, *to)] > 0.0).map(switch);
    // Rounding must not decide between equals.
    let rank = |switch: &Switch| [switch.share, switch.rate_per_h].map(|value| tidy(value).to_bits());
    occurring.ordered_by_key(|switch| Reverse(rank(switch))).collect()
}

/// The first of the switches, if together they are a notable part of the exposed time.
fn notable(switches: &[Switch], exposed: Option<Real>) -> Option<Switch> {
    let switching: f64 = switches.iter().map(|switch| switch.share).sum();
    let is_notable = switching > 0.0 && switching * (1.0 + RELATIVE_ROUNDING) >= NOTABLE_SWITCHING * exposed?.0;
    switches.first().filter(|_| is_notable).cloned()
}

impl ConfigurationMeasures {
    fn new(application: &Application, interval: f64, flows: &Flows, configuration: Configuration) -> Self {
        let probability = flows.row(configuration).sum();
        let out = leaving(flows, configuration);
        let mtti = interval * probability / out;
        let mtri = switching_into(application, flows, configuration)
            / others(flows, configuration).map(|from| flows[(from, configuration)]).sum::<f64>();
        Self {
            name: application.configuration_name(configuration).to_owned(),
            probability: Real(probability.min(1.0)),
            mtti_h: Real(mtti),
            mtri_h: Real(mtri),
            mtbi_h: Real(mtti + Real(mtri).get().unwrap_or(0.0)),
            alpha_per_h: Real(flows[(configuration, configuration)] / (interval * probability)),
            beta_per_h: Real(out / (interval * probability)),
            gamma_per_h: Real(1.0 / mtri),
        }
    }
}

impl SystemMeasures {
    pub(crate) fn exact(application: &Application, flows: &Flows) -> Result<Self> {
        let interval = application.changes()?.interval;
        let none = application.none();
        let rate = inconsistencies(flows);
        let switching: f64 = (0..flows.nrows()).map(|to| switching_into(application, flows, to)).sum();
        let unprotected = flows.row(none).sum();
        let harmless = flows.diagonal().rows(0, none).sum().min(1.0);
        Ok(Self {
            unprotected: Real(unprotected.min(1.0)),
            exposed: Some(Real::share(interval * unprotected + switching, interval + switching)),
            mtti_h: Some(Real(interval * flows.rows(0, none).sum() / rate)),
            mtri_h: Real((interval * unprotected + switching) / rate),
            mtbi_h: Some(Real((interval + switching) / rate)),
            resilience: Some(Real(harmless_releases(harmless, rate, application.changes()?.events_per_release()))),
            first_inconsistency_h: None,
            notable_switch: None,
        })
    }

    /// Whether MTRI counts stays in `none`, which end only when a change happens to end them.
    pub(crate) fn waits_for_luck(&self) -> bool {
        self.unprotected.0 > 0.0 && self.mtri_h.0.is_finite()
    }

    /// `None` if the measure is not among these, or was not computed.
    pub(crate) fn value_of(&self, measure: Measure) -> Option<f64> {
        let value = match measure {
            Measure::Unprotected => Some(self.unprotected),
            Measure::Exposed => self.exposed,
            Measure::Mtti => self.mtti_h,
            Measure::Mtri => Some(self.mtri_h),
            Measure::Mtbi => self.mtbi_h,
            Measure::Resilience => self.resilience,
            Measure::FirstInconsistency => self.first_inconsistency_h,
            _ => None,
        };
        value.map(f64::from)
    }

    /// The same from the chain under the application's own policy.
    pub(crate) fn solve(application: &Application, coherence: &Coherence) -> Result<Self> {
        let (flows, _) = exact_flows(application, coherence, application.policy)?;
        Self::exact(application, &flows)
    }

    /// The same with the time to the first inconsistency, and with notes of what is left out or in doubt.
    pub(crate) fn solve_in_full(
        application: &Application,
        coherence: &Coherence,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let (flows, optimal) = exact_flows(application, coherence, application.policy)?;
        Self::in_full(application, coherence, application.policy, &flows, optimal.as_ref(), notes)
    }

    fn in_full(
        application: &Application,
        coherence: &Coherence,
        policy: Policy,
        flows: &Flows,
        optimal: Option<&Optimal>,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let events = first_inconsistency::events(application, coherence, policy);
        let events = noting_reach(events, "The time to the first inconsistency", notes)?;
        let doubt = optimal.map(|optimal| optimal.doubt).filter(|doubt| *doubt > TOLERANCE);
        notes.extend(doubt.map(|doubt| Note::DoubtfulRule { doubt }));
        let interval = application.changes()?.interval;
        Ok(Self {
            first_inconsistency_h: events.map(|events| Real(interval * events)),
            ..Self::exact(application, flows)?
        })
    }

    fn published(configurations: &[ConfigurationMeasures]) -> Self {
        let weighted = |configuration: &ConfigurationMeasures, time: Real| {
            Real(configuration.probability.0 * time.0).get().unwrap_or(0.0)
        };
        let none = &configurations[configurations.len() - 1];
        let switching: f64 =
            configurations.iter().map(|configuration| weighted(configuration, configuration.mtri_h)).sum();
        let mtri_h = Real(switching + weighted(none, none.mtti_h));
        Self {
            unprotected: none.probability,
            exposed: None,
            mtri_h,
            mtti_h: None,
            mtbi_h: None,
            resilience: None,
            first_inconsistency_h: None,
            notable_switch: None,
        }
    }
}

pub(crate) fn exact_flows(
    application: &Application,
    coherence: &Coherence,
    policy: Policy,
) -> Result<(Flows, Option<Optimal>)> {
    Ok(match policy {
        Policy::Sticky => (flows::sticky(application, coherence)?, None),
        Policy::Preferred => (flows::preferred(application, coherence)?, None),
        Policy::Optimal => {
            policy::optimal(application, coherence).map(|optimal| (optimal.flows.clone(), Some(optimal)))?
        }
    })
}

impl Measures {
    /// `interval` is the mean time between the events of `flows`.
    fn configurations(application: &Application, interval: f64, flows: &Flows) -> Vec<ConfigurationMeasures> {
        (0..flows.nrows())
            .map(|configuration| ConfigurationMeasures::new(application, interval, flows, configuration))
            .collect()
    }

    /// The measures of the chain itself. Describing the optimal rule takes time, so it is optional.
    pub(crate) fn exact(
        application: &Application,
        coherence: &Coherence,
        policy: Policy,
        with_rule: bool,
    ) -> Result<Self> {
        let (flows, optimal) = exact_flows(application, coherence, policy)?;
        let mut notes = Vec::new();
        let system = SystemMeasures::in_full(application, coherence, policy, &flows, optimal.as_ref(), &mut notes)?;
        let interval = application.changes()?.interval;
        let switches = switches(application, interval, &flows);
        let system = SystemMeasures { notable_switch: notable(&switches, system.exposed), ..system };
        let rule = optimal
            .filter(|_| with_rule)
            .map(|optimal| optimal_rule::exceptions(application, coherence, &optimal.chain, RULE_CONDITIONS))
            .transpose()?;
        Ok(Self {
            policy,
            method: Method::Exact,
            configurations: Self::configurations(application, interval, &flows),
            system,
            switches: Some(switches),
            rule,
            policies: Vec::new(),
            notes: sentences(notes),
            flows,
        })
    }

    /// The thesis's table 9.
    pub(crate) fn published(application: &Application, coherence: &Coherence) -> Result<Self> {
        let release_interval = application.changes()?.release_interval;
        let flows = flows::published(application, coherence)?;
        let configurations = Self::configurations(application, release_interval, &flows);
        let system = SystemMeasures::published(&configurations);
        Ok(Self {
            policy: Policy::Preferred,
            method: Method::Published,
            configurations,
            system,
            switches: None,
            rule: None,
            policies: Vec::new(),
            notes: Vec::new(),
            flows,
        })
    }

    /// Adds the other two policies, as far as they are within reach, and the optimal rule.
    pub(crate) fn compare(&mut self, application: &Application, coherence: &Coherence) -> Result<()> {
        for policy in Policy::ALL {
            if policy == self.policy {
                self.policies.push(PolicyMeasures { policy, system: self.system.clone() });
            } else if let Some(other) = noting_reach(
                Self::exact(application, coherence, policy, true),
                &format!("The {} policy", policy.name()),
                &mut self.notes,
            )? {
                self.policies.push(PolicyMeasures { policy, system: other.system });
                self.rule = self.rule.take().or(other.rule);
                self.notes.extend(sentences(
                    other
                        .notes
                        .into_iter()
                        .map(|note| Note::UnderPolicy { policy: policy.name(), note: Box::new(Note::Worded(note)) }),
                ));
            }
        }
        Ok(())
    }
}
