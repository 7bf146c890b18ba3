//! The opening of the summary of a file with designs.

use crate::report::section::Reply;
use crate::report::sections::comparison::verdict;
use crate::resilience::decisions::compare::side_by_side::Comparison;

pub fn replies(result: &Comparison) -> Vec<Reply> {
    let best = Reply::new("Which design is best?", [Some(verdict::best(result)), verdict::cost(result)]);
    let certain = "The file marks no number as uncertain, so that holds only if its numbers are right.";
    let undrawn =
        if result.is_uncertain { "The models are too large to say; see the comparison's notes." } else { certain };
    let sure = Reply::new("How sure is that?", [verdict::how_sure(result).or(Some(undrawn.to_owned()))]);
    let change = verdict::where_it_changes(result).map(|answer| Reply::new("Where would it change?", [Some(answer)]));
    [best].into_iter().chain(result.undecided.is_empty().then_some(sure)).chain(change).collect()
}

/// The questions that follow are not about any design, and their first answer must say so.
pub fn as_written(mut replies: Vec<Reply>) -> Vec<Reply> {
    if let Some(first) = replies.first_mut() {
        first.answer.insert_str(0, "From here on, this is the file as written, and none of its designs. ");
    }
    replies
}
