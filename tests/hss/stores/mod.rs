//! One suite for all stores. `sqlite` and `postgres` run it.

pub mod any;
pub mod durable;
pub mod format_1;

/// Defines a test for each named function, with a new store or database as its argument.
macro_rules! tests {
    ($module:ident, $made:ident = $make:expr, $argument:expr, $($name:ident)+) => {
        $(#[test]
        fn $name() {
            let $made = $make;
            crate::stores::$module::$name($argument);
        })+
    };
}

/// Defines the tests for one kind of store. `store EXPR` makes an empty store; `place EXPR` makes a value whose `name`
/// opens one.
macro_rules! suite {
    (store $store:expr) => { crate::stores::suite!(@any it = $store, it); };
    (place $place:expr) => {
        crate::stores::suite!(@any it = $place, crate::stores::durable::open(&it.name));
        crate::stores::tests!(durable, it = $place, &it.name,
            a_restart_forgets_nothing
            of_racing_updates_one_wins
            a_lab_loaded_by_one_process_holds_for_the_other
            a_request_that_reaches_two_processes_is_carried_out_once
            a_backup_carries_everything
        );
    };
    (@any $made:ident = $make:expr, $store:expr) => {
        crate::stores::tests!(any, $made = $make, $store,
            tables_behave_as_ordered_maps
            a_full_disk_refuses_and_loses_nothing
            the_longest_names_fit
            a_row_needs_its_subscription_and_goes_with_it
            old_answers_are_deleted
            a_deletion_leaves_nothing_behind_and_can_be_undone
            a_restore_replaces_all_and_takes_no_sqn_back
            a_dry_run_leaves_nothing_in_the_cache
        );
    };
}

pub(crate) use {suite, tests};
