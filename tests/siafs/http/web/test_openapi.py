import copy
import re

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode, checks
from schemathesis.specs.openapi import checks as conformance

from store.core.creation import create_archive
from tests.support.gallery import client_of, fill_archive

CHECKS = [
    checks.not_a_server_error,
    conformance.status_code_conformance,
    conformance.content_type_conformance,
    conformance.response_schema_conformance,
]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with create_archive(folder / "archive") as repo:
        fill_archive(repo, folder)
        yield repo


def closed(node):
    """So that a field that the document does not name is a failure too."""
    if isinstance(node, dict):
        if node.get("type") == "object" and "properties" in node:
            node["additionalProperties"] = False
        for child in node.values():
            closed(child)
    elif isinstance(node, list):
        for child in node:
            closed(child)
    return node


def schema_of(client):
    def application(environ, start_response):
        return client.application(environ | client.environ_base, start_response)

    schema = schemathesis.openapi.from_dict(closed(copy.deepcopy(client.get("/api/v1/openapi.json").json)))
    schema.app = application
    return schema


def test_the_document_is_valid_and_has_exactly_the_routes(owner):
    document = owner.get("/api/v1/openapi.json").json
    schemathesis.openapi.from_dict(document).validate()
    routes = {
        (re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule), method.lower())
        for rule in owner.application.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api/") or method != "GET"
    }
    assert {(path, method) for path, methods in document["paths"].items() for method in methods} == routes


@pytest.mark.parametrize("is_owner", [True, False])
def test_every_operation_answers_as_the_document_says(archive, is_owner):
    client = client_of(archive, owner=is_owner)
    page = client.get("/api/v1/documents/1/pages").json["items"][0]["id"]
    seq = client.get("/api/v1/files?q=name:open.jpg").json["items"][0]["seq"]
    for operation in (each.ok() for each in schema_of(client).get_all_operations()):
        if operation.method == "get" and (is_owner or "health" not in operation.path):
            known = {"id": page if "/v1/pages" in operation.path else 1, "seq": seq, "size": "tile"}
            if "/iiif/" in operation.path:
                known |= {"page": 1, "region": "full", "size": "max", "rotation": "0", "name": "default.jpg"}
            case = operation.Case(
                path_parameters={each.name: known[each.name] for each in operation.path_parameters}
            )
            expected = 303 if operation.path.endswith("-{page}") else 200
            expected = 404 if operation.path.endswith("/video") else expected  # The file is a picture.
            assert case.call_and_validate(checks=CHECKS).status_code == expected, operation.label


@pytest.mark.parametrize("mode", [GenerationMode.POSITIVE, GenerationMode.NEGATIVE])
def test_schemathesis_finds_no_server_error(archive, mode):
    for operation in (each.ok() for each in schema_of(client_of(archive)).get_all_operations()):
        if list(operation.iter_parameters()) or operation.body:

            @settings(max_examples=12, phases=[Phase.generate])
            @given(case=operation.as_strategy(generation_mode=mode))
            def answers(case):
                case.call_and_validate(checks=CHECKS)

            answers()
