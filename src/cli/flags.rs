//! What lets clap read the library's options, though the library knows no clap.

/// Lets a command flatten `$options`, which `$flags` describe and convert to. With the way back, an update keeps
/// what it does not name.
macro_rules! flags_of {
    ($options:ty, $flags:ty $(, from $back:path)?) => {
        impl clap::FromArgMatches for $options {
            fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
                <$flags>::from_arg_matches(matches).map(<$flags>::options)
            }

            fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
                let known: Option<$flags> = None$(.or(Some($back(self))))?;
                let mut flags = known.map_or_else(|| <$flags>::from_arg_matches(matches), Ok)?;
                flags.update_from_arg_matches(matches).map(|()| *self = flags.options())
            }
        }

        impl clap::Args for $options {
            fn group_id() -> Option<clap::Id> {
                <$flags>::group_id()
            }

            fn augment_args(command: clap::Command) -> clap::Command {
                <$flags>::augment_args(command)
            }

            fn augment_args_for_update(command: clap::Command) -> clap::Command {
                <$flags>::augment_args_for_update(command)
            }
        }
    };
}

/// Lets a flag take the variants of `$choice`: those of a `Choice`, or those listed with their names and help.
macro_rules! values_of {
    ($($choice:ty),+) => {$(
        impl clap::ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                <Self as $crate::jobs::reading::Choice>::ALL
            }

            fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
                Some(self.name().into())
            }
        }
    )+};
    ($choice:ty { $($variant:ident: $name:literal = $help:literal),+ $(,)? }) => {
        impl clap::ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
                Some(match self {
                    $(Self::$variant => clap::builder::PossibleValue::new($name).help($help)),+
                })
            }
        }
    };
}

pub(super) use {flags_of, values_of};
