//! Every engine against brute force, a closed form or another engine, on random models.

mod advice;
mod brute_force;
mod chains;
mod contributions;
mod counting;
mod decisions;
mod failures;
mod forecasts;
mod model;
mod planned;
mod planned_advice;
mod plans;
mod reuse;
mod sampling;
mod schedules;
mod stacks;
