//! The public items of every release, as lines that stop compiling if one of them changes.
//!
//! `scripts/pin_public_items.py` writes the files of `tests/released`. Each has what its release added, and is never edited.

// Nothing here runs, and the types are spelt in full.
#![allow(dead_code, unused_imports, clippy::type_complexity, clippy::implied_bounds_in_impls)]

macro_rules! field {
    ($owner:ty, $name:ident: $kind:ty) => {
        const _: fn($owner) -> $kind = |owner| owner.$name;
    };
}

macro_rules! variant {
    ($($owner:ident)::+, $name:ident) => {
        const _: fn($($owner)::+) -> bool = |value| matches!(value, $($owner)::+::$name { .. });
    };
}

macro_rules! function {
    ($($path:ident)::+($($argument:ident: $kind:ty),*) $(-> $output:ty)?) => {
        const _: () = {
            fn call($($argument: $kind),*) {
                let _returned $(: $output)? = $($path)::+($($argument),*);
            }
        };
    };
}

macro_rules! implements {
    ($owner:ty: $($bound:path),*) => {
        const _: fn($owner) = |value| {
            fn takes(_: impl Sized $(+ $bound)*) {}
            takes(value);
        };
    };
}

macro_rules! alias {
    ($path:path) => {
        use $path as _;
    };
}

include!("../released/604f405.rs");
include!("../released/6be6e02.rs");
include!("../released/a006c2f.rs");
include!("../released/0.2.0.rs");
