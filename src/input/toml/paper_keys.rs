//! Every key of a paper file.

use super::document::Field;
use super::document::Shape::{self, Choice, Either, List, Name, Number, Record, Text};
use super::keys::{DESCRIPTION, FIGURE_TITLE, TITLE, VERSION, X_LABEL, X_RANGE, Y_LABEL, Y_RANGE, optional, required};
use crate::input::quantity::Kind;
use crate::model::paper::Notation;
use crate::model::presentation::{FONT_NAMES, STYLE_NAMES};

const LENGTH: Shape = Either(&[Text, Number(Kind::NonNegative)]);
const TEXTS: Shape = Either(&[Text, List(&Text)]);

const WIDTH: Field = optional("width", LENGTH, "of figures and tables, such as \"3.5in\"; a bare number is pixels");
const HEIGHT: Field = optional("height", LENGTH, "that figures are fitted into");
const STYLE: Field =
    optional("style", Choice(&STYLE_NAMES), "print drops the title, and tells series apart in greyscale");
const FORMATS: Field = optional("figures", TEXTS, "the kinds of figure file, such as \"pdf,png\"");
const FONT: Field = optional("font", Choice(&FONT_NAMES), "the font of the figures");
const DPI: Field = optional("dpi", Number(Kind::Whole(48, 1200)), "the resolution of PNG files");

const EXHIBIT: Shape = Record(&[
    required("name", Name, "letters, digits, - and _; it names the files, or the value for \\aftra"),
    DESCRIPTION,
    required(
        "run",
        TEXTS,
        "an analysis and its arguments, such as \"measures robot.toml\"; paths count from this file",
    ),
    optional("figure", Text, "the name of a figure of that run"),
    optional("table", Text, "the name of a table of that run"),
    optional(
        "value",
        Text,
        "a JSON pointer into its result, such as \"/system/mtti_h\"; an item of a list also goes by its name",
    ),
    FIGURE_TITLE,
    X_LABEL,
    Y_LABEL,
    X_RANGE,
    Y_RANGE,
    optional("rows", Number(Kind::Whole(1, 1_000_000)), "the most rows of a table, or of a figure of bars"),
    optional("caption", Text, "a table's caption"),
    optional("columns", TEXTS, "a table's columns, in their order"),
    optional("digits", Number(Kind::Whole(1, 15)), "significant digits; 3 by default for a value"),
    optional("show", Choice(&Notation::NAMES), "how a value is written; number by default"),
    WIDTH,
    HEIGHT,
    STYLE,
    FORMATS,
    FONT,
    DPI,
]);

pub const PAPER: Shape = Record(&[
    VERSION,
    TITLE,
    DESCRIPTION,
    optional("layout", Record(&[WIDTH, HEIGHT, STYLE, FORMATS, FONT, DPI]), "of every exhibit that states no other"),
    required("exhibits", List(&EXHIBIT), "[[exhibits]], each a figure, a table or a value"),
]);
