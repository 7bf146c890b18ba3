//! The parameters and the change probabilities that matter most, ranked for the tornado figures.

use serde::Serialize;

use super::elasticity::Elasticity;
use super::fixed_level::FixedLevel;
use crate::basics::error::{Problem, Result};
use crate::basics::ordering::Ordered;
use crate::basics::real::{difference, tidy};

/// The measure whose elasticities are ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TornadoMeasure {
    /// The unprotected share of the horizon; it needs the weights of the horizon.
    HorizonUnprotected,
    /// The long-run unprotected share.
    Unprotected,
    /// The long-run mean time to an inconsistency.
    Mtti,
}

/// The rows of the two tornado figures, largest first. What has no effect is left out.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Tornado {
    /// The parameters that move the ratio most.
    pub parameters: Vec<Swing>,
    /// What `changes` are elasticities of; absent if there are no elasticities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<TornadoMeasure>,
    /// The change probabilities that move that measure most.
    pub changes: Vec<RankedChange>,
    /// The parameters after the last of `parameters`, for a figure that asks for more rows.
    #[serde(skip)]
    pub(crate) further_parameters: Vec<Swing>,
    /// The most rows that were asked for.
    #[serde(skip)]
    pub(crate) rows: usize,
}

/// The two levels of one parameter between which the ratio swings.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Swing {
    /// Of the levels with the lowest ratio, the lowest.
    pub worst: FixedLevel,
    /// Of the levels with the highest ratio, the lowest.
    pub best: FixedLevel,
}

/// One change probability, and how much it matters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RankedChange {
    /// The move, such as `DT lose`.
    pub name: String,
    /// The elasticity of the measure.
    pub elasticity: f64,
}

impl TornadoMeasure {
    /// `None` if it was not computed, and NaN if it is undefined.
    pub(crate) fn of(self, elasticity: &Elasticity) -> Option<f64> {
        match self {
            Self::HorizonUnprotected => elasticity.horizon_unprotected,
            Self::Unprotected => Some(elasticity.unprotected),
            Self::Mtti => elasticity.mtti,
        }
        .map(f64::from)
    }

    fn unavailable(self, has_elasticities: bool) -> Problem {
        match self {
            _ if !has_elasticities => Problem::new(
                "--measure chooses among elasticities, and this model has none",
                "leave it out; elasticities need change probabilities under [changes]",
            ),
            Self::Mtti => Problem::new("the elasticity of MTTI is out of reach here", "choose --measure unprotected"),
            _ => Problem::new("--measure forecast needs the weights of the horizon", "add --weights horizon"),
        }
    }
}

impl Swing {
    /// `None` if every level gives the same ratio, or none.
    fn among(levels: &[FixedLevel]) -> Option<Self> {
        let defined = || levels.iter().filter(|level| level.ratio.get().is_some());
        let worst = defined().min_by(|a, b| tidy(a.ratio.0).total_cmp(&tidy(b.ratio.0)))?.clone();
        let best = defined().min_by(|a, b| tidy(b.ratio.0).total_cmp(&tidy(a.ratio.0)))?.clone();
        Some(Self { worst, best }).filter(|swing| swing.width() > 0.0)
    }

    fn width(&self) -> f64 {
        tidy(difference(self.best.ratio.0, self.worst.ratio.0))
    }
}

/// Without a `measure`, that of the weights: the unprotected share of the horizon, or else of the long run.
pub fn tornado(
    levels: &[FixedLevel],
    elasticities: &[Elasticity],
    rows: usize,
    measure: Option<TornadoMeasure>,
) -> Result<Tornado> {
    if rows == 0 {
        return Err(Problem::new("a tornado cannot have 0 rows", "ask for at least 1").into());
    }

    let is_computed = |measure: &TornadoMeasure| elasticities.iter().any(|row| measure.of(row).is_some());
    if let Some(measure) = measure.filter(|measure| !is_computed(measure)) {
        return Err(measure.unavailable(!elasticities.is_empty()).into());
    }
    let measure = measure
        .or_else(|| [TornadoMeasure::HorizonUnprotected, TornadoMeasure::Unprotected].into_iter().find(is_computed));
    let changes = elasticities
        .iter()
        .filter_map(|row| Some(RankedChange { name: row.name.clone(), elasticity: measure?.of(row)? }))
        .filter(|change| change.elasticity.is_normal())
        .ordered_by(|a, b| b.elasticity.abs().total_cmp(&a.elasticity.abs()));
    let mut swings = levels
        .chunk_by(|a, b| a.name == b.name)
        .filter_map(Swing::among)
        .ordered_by(|a, b| b.width().total_cmp(&a.width()));
    let parameters = swings.by_ref().take(rows).collect();
    Ok(Tornado {
        parameters,
        measure,
        changes: changes.take(rows).collect(),
        further_parameters: swings.collect(),
        rows,
    })
}
