//! What each part's laws give at a time: reliability, unreliability and failure density.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::erfc_inv;

use crate::basics::error::{Error, Result};
use crate::dependability::strategies::comparison::StrategyLaw;
use crate::markov::projection::Precision;
use crate::markov::transient::{Survival, Transient};
use crate::model::law::Law;
use crate::model::system::Part;
use crate::model::units::YEAR;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::failure::failure_chain::FailureChain;

/// How far an expression may stray from [0, 1] and still be a probability.
const ROUNDING: f64 = 1e-12;

/// P(Z > z) for a standard normal Z. The `erfc` of statrs has only ten digits, so it is libm's.
fn normal_tail(z: f64) -> f64 {
    0.5 * libm::erfc(z / SQRT_2)
}

impl Law {
    /// H(t) = −ln R(t).
    pub fn cumulative_hazard(self, time: f64) -> f64 {
        match self {
            Self::Exponential { rate } => rate * time,
            Self::Weibull { shape, scale } => (time / scale).powf(shape),
            Self::Lognormal { median, sigma } => match (time / median).ln() / sigma {
                z if z < 0.0 => -(-normal_tail(-z)).ln_1p(),
                z => -normal_tail(z).ln(),
            },
            Self::Fixed { duration } => {
                if time < duration {
                    0.0
                } else {
                    f64::INFINITY
                }
            }
        }
    }

    /// The time at which H reaches a value. For an exponential value, this draws from the law.
    pub fn time_of(self, hazard: f64) -> f64 {
        match self {
            Self::Exponential { rate } => hazard / rate,
            Self::Weibull { shape, scale } => scale * hazard.powf(1.0 / shape),
            Self::Lognormal { median, sigma } => median * (sigma * SQRT_2 * erfc_inv(2.0 * (-hazard).exp())).exp(),
            Self::Fixed { duration } => duration,
        }
    }

    fn survival(self, time: f64) -> Survival {
        let hazard = self.cumulative_hazard(time);
        let surviving = (-hazard).exp();
        let density = match self {
            _ if surviving == 0.0 => 0.0,
            Self::Exponential { rate } => rate * surviving,
            Self::Weibull { shape, scale } => shape / scale * (time / scale).powf(shape - 1.0) * surviving,
            Self::Lognormal { median, sigma } if time > 0.0 => {
                (-0.5 * ((time / median).ln() / sigma).powi(2)).exp() / (time * sigma * TAU.sqrt())
            }
            _ => 0.0,
        };
        Survival { surviving, absorbed: -(-hazard).exp_m1(), density }
    }
}

/// The first of two independent risks.
pub fn competing(a: Survival, b: Survival) -> Survival {
    Survival {
        surviving: a.surviving * b.surviving,
        absorbed: (a.absorbed + a.surviving * b.absorbed).min(1.0),
        density: a.density * b.surviving + b.density * a.surviving,
    }
}

/// A part with its chains built.
pub struct Lifetime<'a> {
    pub part: &'a Part,
    /// The application's chain, and whether it is sure to fail in the end.
    application: Option<(Transient, bool)>,
    strategy: Option<StrategyLaw>,
}

impl<'a> Lifetime<'a> {
    /// The mission time settles a strategy's worst latency.
    pub fn new(part: &'a Part, mission_time: Option<f64>) -> Result<Self> {
        let solve = |application| {
            let chain = FailureChain::new(application, &*Coherence::of(application)?)?;
            let mttf = chain.mttf(Precision::FULL)?;
            let typical = Some(mttf).filter(|mttf| mttf.is_finite()).or(mission_time).unwrap_or(YEAR);
            chain.transient(typical / 100.0, 10.0 * typical).map(|transient| (transient, mttf.is_finite()))
        };
        let strategy =
            part.redundancy.as_ref().map(|redundancy| StrategyLaw::new(redundancy, mission_time)).transpose()?;
        Ok(Self { part, application: part.application.as_deref().map(solve).transpose()?, strategy })
    }

    pub fn at(&self, time: f64) -> Result<Survival> {
        if let Some(expression) = &self.part.unavailability {
            let absorbed = expression.at(time);
            if !(-ROUNDING..=1.0 + ROUNDING).contains(&absorbed) {
                let message =
                    format!("the expression of a basic event gives {absorbed} at {time} h, which is no probability");
                return Err(Error::input(message, "correct the expression, or give another --at"));
            }
            return Ok(Survival {
                surviving: (1.0 - absorbed).clamp(0.0, 1.0),
                absorbed: absorbed.clamp(0.0, 1.0),
                density: f64::NAN,
            });
        }
        let (surviving, absorbed) = self.part.constant.unwrap_or((1.0, 0.0));
        let application = self.application.as_ref().map(|(transient, _)| transient.at(time)).transpose()?;
        let strategy = self.strategy.as_ref().map(|law| law.at(time)).transpose()?;
        let risks = self.part.laws.iter().map(|law| law.survival(time)).chain(application).chain(strategy);
        Ok(risks.fold(Survival { surviving, absorbed, density: 0.0 }, competing))
    }

    pub fn is_constant(&self) -> bool {
        self.part.laws.is_empty()
            && self.part.unavailability.is_none()
            && self.application.is_none()
            && self.strategy.is_none()
    }

    /// Whether its figure is a first-order bound for one mission, and no law of a lifetime.
    pub fn is_bound(&self) -> bool {
        self.strategy.as_ref().is_some_and(StrategyLaw::is_bound)
    }

    pub fn always_fails(&self) -> bool {
        self.part.laws.iter().any(|law| *law != Law::Exponential { rate: 0.0 })
            || self.application.as_ref().is_some_and(|(_, always)| *always)
            || self.part.redundancy.as_ref().is_some_and(|redundancy| redundancy.rate > 0.0)
    }
}
