"""Whatever the release offered to programs and operators is still offered. record.py wrote it down."""

from gpoks.cli import main
from gpoks.settings import Settings
from tests.released import command_line, import_paths, metrics, offered_names, openapi, settings, webhooks
from tests.released.recordings import load
from tests.released.subset import assert_none, differences


def test_the_released_openapi_document_is_a_subset_of_todays(api):
    assert_none(openapi.breaks(load("openapi"), api.ok("GET", "/openapi.json")))


def test_the_released_commands_and_flags_are_still_taken():
    assert_none(command_line.breaks(load("command_line"), command_line.describe(main)))


def test_the_released_settings_keep_their_defaults_and_read_the_same_values():
    assert_none(differences(load("settings"), settings.describe(Settings)))


def test_the_released_metrics_keep_their_names_types_and_labels(sqlite_url):
    assert_none(metrics.breaks(load("metrics"), metrics.describe(metrics.scrape(sqlite_url))))


def test_each_type_of_webhook_still_has_its_released_fields(sqlite_url, site):
    assert_none(differences(load("webhooks"), webhooks.describe(sqlite_url, site)))


def test_offered_python_names_stay_where_they_are_and_take_the_same_calls():
    released = load("offered_names")
    assert_none(offered_names.breaks(released, offered_names.describe(released)))


def test_every_released_module_and_public_name_imports_by_its_old_path():
    assert_none(import_paths.breaks(load("import_paths")))
