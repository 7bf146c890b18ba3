//! The one theme: colours that colour-blind readers can tell apart, and sizes in pixels.

use crate::model::application::{Application, Configuration};
use crate::model::risk::RiskClass;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub u32);

pub const INK: Colour = Colour(0x1f2430);
pub const MUTED: Colour = Colour(0x5b6372);
pub const GRID: Colour = Colour(0xe3e6eb);
pub const PAPER: Colour = Colour(0xffffff);
/// For figures that are not about one mechanism.
pub const NEUTRAL: Colour = Colour(0x4a6582);
pub const TRIVIAL: Colour = Colour(0xb4b9c2);
pub const UNPROTECTED: Colour = Colour(0x2b2b2b);

/// The typeface of figures. Each is inside the binary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FigureFont {
    /// Without serifs.
    #[default]
    Sans,
    /// The same, narrower.
    Condensed,
    /// With serifs, as most papers are set.
    Serif,
}

pub const TITLE_SIZE: f64 = 14.0;
pub const TEXT_SIZE: f64 = 11.5;
/// Of the key to shortened names: 7.5 pt.
pub const KEY_SIZE: f64 = 10.0;
pub const LINE_HEIGHT: f64 = 15.0;
pub const MARGIN: f64 = 16.0;
/// In print the page has the margins.
pub const PRINT_MARGIN: f64 = 3.0;
/// A figure for print is laid out larger and shrunk by this, which gives text of 8 pt and keys of 7 pt.
pub const PRINT_ZOOM: f64 = 14.0 / 15.0;

/// Okabe and Ito's palette, then Tol's muted one.
const SERIES: [u32; 12] = [
    0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0x332288, 0x999933, 0x882255, 0x44aa99, 0xddcc77,
    0xaa4499,
];
/// Viridis, from low to high.
const RAMP: [u32; 5] = [0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725];

/// Past the palette, its colours come again lighter and then darker.
pub fn series(index: usize) -> Colour {
    let colour = Colour(SERIES[index % SERIES.len()]);
    [colour, colour.lightened(0.55), colour.mixed(INK, 0.5)][index / SERIES.len() % 3]
}

/// By place in the catalog, so that a mechanism keeps its colour whatever is in use.
pub fn configuration(application: &Application, configuration: Configuration) -> Colour {
    match application.in_use.get(configuration) {
        Some(index) => series(*index),
        None if configuration == application.trivial() => TRIVIAL,
        None => UNPROTECTED,
    }
}

/// The colour of a configuration by its name.
pub fn named(application: &Application, name: &str) -> Colour {
    application.catalog.mechanism(name).map_or(if name == "trivial" { TRIVIAL } else { UNPROTECTED }, series)
}

pub fn ramp(share: f64) -> Colour {
    let position = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let index = (position as usize).min(RAMP.len() - 2);
    Colour(RAMP[index]).mixed(Colour(RAMP[index + 1]), position - index as f64)
}

/// Darker as the risk rises, so that the order survives in grey.
pub fn risk(class: RiskClass) -> Colour {
    Colour([0xf1f5f9, 0xfde9a9, 0xf0a04b, 0xa8321f][class as usize])
}

impl Colour {
    pub fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.0.to_be_bytes();
        [red, green, blue]
    }

    pub fn mixed(self, other: Self, share: f64) -> Self {
        let from = self.channels();
        let to = other.channels();
        let [red, green, blue] = [0, 1, 2]
            .map(|index| (f64::from(from[index]) * (1.0 - share) + f64::from(to[index]) * share).round() as u8);
        Self(u32::from_be_bytes([0, red, green, blue]))
    }

    pub fn lightened(self, share: f64) -> Self {
        self.mixed(PAPER, share)
    }

    /// The colour in which text can be read on this one.
    pub fn ink(self) -> Self {
        let [red, green, blue] = self.channels().map(f64::from);
        if 0.299 * red + 0.587 * green + 0.114 * blue > 135.0 { INK } else { PAPER }
    }
}
