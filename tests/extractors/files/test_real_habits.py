"""What real exports were found to do. The files here are invented."""

import json

import pytest

JIRA = "Issue key,Issue Type,Created"
ANN = {"login": "aroe", "name": "Ann Roe"}


def read(space, content, query, **settings):
    space.add(tracker=content if isinstance(content, str) else json.dumps(content))
    return (space.configure(settings) if settings else space).read().rows(query)


def test_any_type_with_bug_in_its_name_is_a_defect_until_the_types_are_set(space):
    types = ["Production Bug", "Sub-bug", "Defect (UAT)", "Debugging", "Not a bug", "Bug bash", "Story"]
    content = JIRA + "".join(f"\nW-{number},{name},2024-01-01" for number, name in enumerate(types))
    assert read(space, content, query := "SELECT type FROM issues WHERE is_defect ORDER BY issue_id") == [
        (t,) for t in types[:3]
    ]
    assert space.configure({"defects": {"types": ["sub-bug"]}}).read().rows(query) == [("Sub-bug",)]


def test_a_field_is_read_from_all_its_columns_and_a_custom_one_displaces_none_of_jira_s_own(space):
    custom = ",".join(f"Custom field ({name})" for name in ("Type", "Resolution", "Severity", "Severity"))
    content = f"{JIRA},Resolution,{custom},Label 1,Label 2\nW-1,Bug,2024-01-01,,Other,Try again,,S1,a,b"
    assert read(space, content, "SELECT type, resolution, severity FROM issues") == [("Bug", None, "S1")]
    assert space.column("SELECT label FROM issue_labels ORDER BY 1") == ["a", "b"]


def test_an_open_status_outranks_a_stale_resolution_unless_it_is_vague_or_its_category_is_done(space):
    cases = ["Reopened,", "Fixing,In Progress", "Approved,", "Open,Done"]
    rows = "".join(f"\nW-{number},Bug,2024-01-01,Done,2024-01-05,{case}" for number, case in enumerate(cases))
    query = "SELECT is_fixed, resolved_at IS NOT NULL FROM issues ORDER BY issue_id"
    assert (
        read(space, f"{JIRA},Resolution,Resolved,Status,Status Category{rows}", query)
        == [(False, False)] * 2 + [(True, True)] * 2
    )


@pytest.mark.parametrize(
    "content",
    [
        "Issue ID,State,Labels,Created At (UTC),Assignee,Assignee Username\n"
        '1,Open,bug,2024-01-01,"Bo Li, Ann Roe","bli, aroe"',
        f"{JIRA},Assignee,Assignee Id\nW-1,Bug,2024-01-01,Ann Roe,aroe",
        'ID,Work Item Type,Created Date,Assigned To\n1,Bug,2024-01-01,"Roe, Ann <aroe>"',
        [{"iid": 1, "created_at": "2024-01-01", "labels": ["bug"], "assignees": [{"name": "Ann", "username": "aroe"}]}],
    ],
)
def test_a_person_is_their_login(space, content):
    assert read(space, content, "SELECT team FROM issues", teams={"people": {"editor": ["aroe"]}}) == [("editor",)]


def test_an_unknown_app_in_gh_s_export_shows_by_how_soon_it_answers(space):
    times = {"2024-01-01T09:00:20Z": "helper", "2024-01-02T09:00:00Z": "helper", "2024-01-04T09:00:00Z": "bli"}
    comments = [
        {"createdAt": at, "body": "", "author": {"login": by}, "authorAssociation": "NONE"} for at, by in times.items()
    ]
    issue = {"number": 1, "labels": [], "createdAt": "2024-01-01T09:00:00Z", "author": ANN, "comments": comments}
    assert read(space, [issue], "SELECT day(first_response_at) FROM issues") == [(4,)]


@pytest.mark.parametrize(
    "reply",
    [
        {
            "total": 1,
            "issues": [
                {
                    "key": "7",
                    "fields": {
                        "issuetype": {"name": "Bug"},
                        "created": "2024-01-01T10:00:00.000+0000",
                        "status": {"name": "Open"},
                    },
                }
            ],
        },
        {
            "count": 1,
            "value": [
                {
                    "id": 7,
                    "fields": {
                        "System.WorkItemType": "Bug",
                        "System.CreatedDate": "2024-01-01T10:00:00Z",
                        "System.State": "Open",
                    },
                }
            ],
        },
        {
            "bugs": [
                {"id": 7, "product": "W", "type": "defect", "creation_time": "2024-01-01T10:00:00Z", "status": "Open"}
            ]
        },
        {
            "issues": [
                {
                    "id": 7,
                    "tracker": {"id": 1, "name": "Bug"},
                    "created_on": "2024-01-01T10:00:00Z",
                    "status": {"name": "Open"},
                }
            ]
        },
        [
            {
                "idReadable": "7",
                "id": "2-1",
                "created": 1704103200000,
                "customFields": [
                    {"name": "Type", "value": {"name": "Bug"}},
                    {"name": "State", "value": {"name": "Open"}},
                ],
            }
        ],
        {
            "data": {
                "issues": {
                    "nodes": [
                        {
                            "identifier": "7",
                            "createdAt": "2024-01-01T10:00:00Z",
                            "state": {"name": "Open"},
                            "labels": {"nodes": [{"name": "Bug"}]},
                        }
                    ]
                }
            }
        },
    ],
    ids=["Jira", "Azure DevOps", "Bugzilla", "Redmine", "YouTrack", "Linear"],
)
def test_a_saved_reply_of_an_api_is_an_export(space, reply):
    query = "SELECT issue_id, hour(created_at), status, is_defect FROM issues"
    assert read(space, reply, query) == [("7", 10, "Open", True)]


def test_saved_pages_are_joined_and_a_missing_one_is_said(space):
    pages = [{"total": 3, "issues": [{"key": f"W-{number}", "fields": {"created": "2024-01-01"}}]} for number in (1, 2)]
    query = "SELECT detail FROM quality_findings WHERE kind = 'partial_export'"
    assert read(space, "".join(map(json.dumps, pages)), query) == [
        ("The file has 2 of the 3 records that its server counted.",)
    ]


@pytest.mark.parametrize(
    "content",
    [
        "Chave da item,Tipo de item,Criado,Status,Categoria do status,Categoria do status alterada,"
        "Campo personalizado (Severity)\n"
        "W-1,Erro,03/fev/24 9:00 AM,Entregue,Itens concluídos,05/mai/24 9:00 AM,S1",
        "Klucz zgłoszenia,Typ zgłoszenia,Utworzono,Rozwiązanie,Rozwiązane,Pole niestandardowe (Severity)\n"
        "W-1,Błąd w programie,03/lut/24 9:00 AM,Gotowe,05/maj/24 9:00 AM,S1",
        "Ключ проблемы,Тип задачи,Создано,Решение,Дата решения,Пользовательское поле (Severity)\n"
        "W-1,Ошибка,03/фев/24 9:00 AM,Готово,05/мая/24 9:00 AM,S1",
    ],
)
def test_jira_s_other_languages(space, content):
    query = "SELECT month(created_at), month(resolved_at), is_defect, is_fixed, severity FROM issues"
    assert read(space, content, query) == [(2, 5, True, True, "S1")]


@pytest.mark.parametrize(("year", "counted"), [(2023, 4), (2021, 8)])
def test_another_product_s_versions_are_told_from_another_name_for_the_same(space, year, counted):
    versions = [
        (f"{name}-1.{minor}", f"{own}-0{6 * minor + 1}-15")
        for name, own in (("server", 2021), ("agent", year))
        for minor in (0, 1)
    ]
    rows = [[number, day, version] for number, (version, day) in enumerate(versions * 2)]
    space.add(tracker=[["id", "created", "version"], *rows]).configure({"versions": {"unnamed": "newest"}}).read()
    assert space.column("SELECT count(release) FROM issues") == [counted]
    assert bool(space.rows("FROM quality_findings WHERE kind = 'other_product'")) == (counted == 4)
