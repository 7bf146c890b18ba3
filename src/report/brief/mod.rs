//! The summary of a report: a few questions, each answered in the user's own words.

mod actions;
mod answers;
mod coverage;
mod designs;
mod draft;
mod facts;
mod figures;
mod headlines;
mod rounding;
mod switching;
mod words;

use serde::Serialize;

pub use self::facts::{Draft, Facts, ForecastFacts};
pub use self::headlines::headlines;
use self::words::{Detail, Words};
use super::section::{Brief, Reply, Section};
use crate::model::application::Application;

/// With its title and its table.
const MOST_WORDS: usize = 150;
/// In words. Each attempt at a summary that is short enough takes descriptions up to this long, and else labels.
const DESCRIPTION_LENGTHS: [usize; 4] = [14, 9, 6, 0];

/// A question with its answer, as `results.json` has it.
#[derive(Serialize)]
pub struct Answered<'a> {
    question: &'static str,
    answer: &'a str,
}

impl Brief {
    pub fn answered(&self) -> Vec<Answered<'_>> {
        self.replies.iter().map(|reply| Answered { question: reply.question, answer: &reply.answer }).collect()
    }

    fn word_count(&self, title: &str) -> usize {
        let of_reply = |reply: &Reply| {
            let cells = reply
                .table
                .iter()
                .flat_map(|table| table.shown(&table.rows).concat().into_iter().chain(table.columns.clone()));
            [reply.question.to_owned(), reply.answer.clone()].into_iter().chain(cells).collect::<Vec<_>>()
        };
        self.replies
            .iter()
            .flat_map(of_reply)
            .chain([title.to_owned()])
            .map(|text| text.split_whitespace().count())
            .sum()
    }
}

/// The fullest summary that is short enough: first the remarks that can be spared go, then the long descriptions, and
/// last the details of the plan.
pub fn brief(title: &str, applications: &[Application], facts: &Facts, sections: &[Section]) -> Brief {
    if !facts.drafts.is_empty() {
        return Brief { replies: draft::replies(applications, &facts.drafts), figures: Vec::new() };
    }
    let words = |longest_description, detail| Words { catalog: &applications[0].catalog, longest_description, detail };
    let attempt = |words| Brief { replies: answers::replies(applications, facts, words), figures: Vec::new() };
    let with_remarks = [Detail::Full, Detail::Plain].map(|detail| words(DESCRIPTION_LENGTHS[0], detail));
    let short = DESCRIPTION_LENGTHS.map(|length| words(length, Detail::Short));
    let attempts = with_remarks.into_iter().chain(short).chain([words(0, Detail::Bare)]);
    let fitting = attempts.map(attempt).find(|brief| brief.word_count(title) <= MOST_WORDS);
    let mut replies = fitting.unwrap_or_else(|| attempt(words(0, Detail::Least))).replies;
    if let Some(comparison) = &facts.comparison {
        replies = [designs::replies(comparison), designs::as_written(replies)].concat();
    }
    Brief {
        replies,
        figures: figures::figures(applications, facts, sections, words(DESCRIPTION_LENGTHS[1], Detail::Plain)),
    }
}
