//! The parser for formulas: comparisons bind tightest, then `!`, `&` and `|`.

use std::ops::Range;

use winnow::Parser;
use winnow::combinator::{alt, delimited};
use winnow::error::EmptyError;
use winnow::token::{take_till, take_while};

use super::level_names;
use super::text::{Located, span_of};
use crate::basics::error::Problem;
use crate::basics::limits;
use crate::model::catalog::Parameter;
use crate::model::formula::{Formula, KEYWORDS, Levels, is_name_character};

/// What a name stands for.
pub struct Term {
    pub variable: usize,
    /// How many levels it can be compared with; 0 if its levels have no order.
    pub levels: usize,
    /// Empty if its levels only have numbers.
    pub level_names: Vec<String>,
    /// The levels at which the bare name is true.
    pub bare: Levels,
}

impl Term {
    pub fn of_parameter(variable: usize, parameter: &Parameter) -> Self {
        let level_names = parameter.level_names.clone();
        Self { variable, levels: parameter.levels, level_names, bare: parameter.all_levels() - 1 }
    }

    pub fn numbered(variable: usize, levels: usize, bare: Levels) -> Self {
        Self { variable, levels, level_names: Vec::new(), bare }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Name(&'a str),
    /// An operator, a bracket or a keyword, in its first spelling.
    Sign(&'a str),
    End,
}

const SIGNS: [(&str, &str); 21] = [
    ("==", "=="),
    ("!=", "!="),
    ("<=", "<="),
    (">=", ">="),
    ("&&", "and"),
    ("||", "or"),
    ("<", "<"),
    (">", ">"),
    ("=", "=="),
    ("!", "not"),
    ("&", "and"),
    ("|", "or"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    ("≥", ">="),
    ("≤", "<="),
    ("≠", "!="),
    ("¬", "not"),
    ("∧", "and"),
    ("∨", "or"),
];

fn token<'a>(input: &mut &'a str) -> Result<Token<'a>, EmptyError> {
    let word = |word: &'a str| if KEYWORDS.contains(&word) { Token::Sign(word) } else { Token::Name(word) };
    alt((
        alt(SIGNS.map(|(spelling, sign)| spelling.value(Token::Sign(sign)))),
        delimited('`', take_till(1.., '`'), '`').map(Token::Name),
        take_while(1.., is_name_character).map(word),
    ))
    .parse_next(input)
}

struct Descent<'a, R> {
    text: &'a str,
    rest: &'a str,
    next: Token<'a>,
    span: Range<usize>,
    resolve: R,
}

pub fn parse(text: &str, resolve: impl Fn(&str) -> Result<Term, Problem>) -> Result<Formula, Located> {
    let mut descent = Descent { text, rest: text, next: Token::End, span: 0..0, resolve };
    descent.advance()?;
    let formula = descent.disjunction(0)?;
    match descent.next {
        Token::End => Ok(formula),
        _ => Err(descent.expected("`&`, `|` or the end of the formula")),
    }
}

impl<R: Fn(&str) -> Result<Term, Problem>> Descent<'_, R> {
    fn advance(&mut self) -> Result<(), Located> {
        self.rest = self.rest.trim_start();
        let start = span_of(self.text, self.rest).start;
        let Some(first) = self.rest.chars().next() else {
            self.next = Token::End;
            return Ok(());
        };
        self.next = token(&mut self.rest).map_err(|_| {
            let fix = "use ! & | and parentheses; put a name with other signs in `backquotes`";
            (start..start + first.len_utf8(), Problem::new(format!("`{first}` has no meaning in a formula"), fix))
        })?;
        self.span = start..self.text.len() - self.rest.len();
        Ok(())
    }

    fn expected(&self, what: &str) -> Located {
        let message = match self.next {
            Token::End => "the formula ends too early".to_owned(),
            _ => format!("unexpected `{}` in the formula", &self.text[self.span.clone()]),
        };
        (self.span.clone(), Problem::new(message, format!("write {what} here, as in \"DT & (ST | !SA)\"")))
    }

    fn accept(&mut self, sign: &str) -> Result<bool, Located> {
        let is_there = self.next == Token::Sign(sign);
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    fn require(&mut self, sign: &str) -> Result<(), Located> {
        if self.accept(sign)? { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn separated(
        &mut self,
        sign: &str,
        item: impl Fn(&mut Self) -> Result<Formula, Located>,
    ) -> Result<Vec<Formula>, Located> {
        let mut terms = vec![item(self)?];
        while self.accept(sign)? {
            terms.push(item(self)?);
        }
        Ok(terms)
    }

    fn disjunction(&mut self, depth: usize) -> Result<Formula, Located> {
        self.separated("or", |this| this.separated("and", |this| this.operand(depth)).map(Formula::all))
            .map(Formula::any)
    }

    fn operand(&mut self, depth: usize) -> Result<Formula, Located> {
        if depth > limits::FORMULA_DEPTH {
            let message = format!("the formula is nested deeper than the limit of {}", limits::FORMULA_DEPTH);
            return Err((self.span.clone(), Problem::new(message, "remove parentheses or negations")));
        }
        let token = self.next;
        match token {
            Token::Name(name) => self.comparison(name),
            _ if self.accept("true")? => Ok(Formula::TRUE),
            _ if self.accept("false")? => Ok(Formula::FALSE),
            _ if self.accept("not")? => Ok(self.operand(depth + 1)?.negated()),
            _ if self.accept("(")? => {
                let inner = self.disjunction(depth + 1)?;
                self.require(")").map(|()| inner)
            }
            _ if self.accept("atleast")? => {
                self.require("(")?;
                let (span, needed) = self.whole_number()?;
                self.require(",")?;
                let terms = self.separated(",", |this| this.disjunction(depth + 1))?;
                if needed > terms.len() {
                    return Err((
                        span,
                        Problem::new(
                            format!("{needed} of {} terms can never hold", terms.len()),
                            "lower the number or add terms",
                        ),
                    ));
                }
                self.require(")").map(|()| Formula::AtLeast(needed, terms))
            }
            _ => Err(self.expected("a name, `true`, `false`, `!` or `(`")),
        }
    }

    fn whole_number(&mut self) -> Result<(Range<usize>, usize), Located> {
        let (span, Token::Name(digits)) = (self.span.clone(), self.next) else {
            return Err(self.expected("a whole number"));
        };
        let number = digits.parse().map_err(|_| self.expected("a whole number"))?;
        self.advance().map(|()| (span, number))
    }

    fn comparison(&mut self, name: &str) -> Result<Formula, Located> {
        let term = (self.resolve)(name).map_err(|problem| (self.span.clone(), problem))?;
        self.advance()?;
        let Token::Sign(sign @ ("==" | "!=" | "<" | "<=" | ">" | ">=")) = self.next else {
            return Ok(Formula::Is(term.variable, term.bare));
        };
        self.advance()?;
        let Token::Name(written) = self.next else { return Err(self.expected("a level")) };
        let bound = match term.levels {
            0 => Err(Problem::new(format!("`{name}` has no level {written}"), "write the name alone")),
            count => level_names::find(name, count, &term.level_names, written),
        };
        let bound = bound.map_err(|problem| (self.span.clone(), problem))?;
        self.advance()?;
        let holds = |level: &usize| match sign {
            "==" => *level == bound,
            "!=" => *level != bound,
            "<" => *level < bound,
            "<=" => *level <= bound,
            ">" => *level > bound,
            _ => *level >= bound,
        };
        Ok(Formula::Is(term.variable, (0..term.levels).filter(holds).map(|level| 1 << level).sum()))
    }
}
