"""GNATS behind gnatsweb, and as one page for each report."""

from html import escape

from tests.loopback import LOGIN_PAGE, Response

NO_MATCH = "<html><body><h1>Error</h1><p>Return code: 220 - No PRs match.</p></body></html>"


def fields(world, bug):
    return {
        "Number": bug.id,
        "Category": bug.product,
        "Synopsis": bug.summary,
        "Confidential": "yes" if bug.is_private else "no",
        "State": "closed" if bug.resolution else "open",
        "Class": "sw-bug",
        "Responsible": bug.assignee or "nobody",
        "Arrival-Date": "never" if bug.id in world.spoiled else f"{bug.created:%a %b %d %H:%M:%S +0000 %Y}",
        "Closed-Date": f"{bug.resolved:%a %b %d %H:%M:%S GMT %Y}" if bug.resolved else "",
        "Last-Modified": bug.changed if bug.history else "",
        "Release": bug.version,
    }


def report(world, bug):
    return "".join(f">{name}:\t{value}\n" for name, value in fields(world, bug).items())


def gnatsweb(world, request):
    if request.path != "/cgi-bin/gnatsweb.pl":
        return Response("", 404)
    if "gnatsweb-db-default=user&" not in request.headers.get("Cookie", ""):
        return LOGIN_PAGE
    if request.get("cmd") == "submit query":
        columns, bugs = request.query["columns"], world.visible(request.get("Category"))
        rows = ["".join(f"<th>{name}</th>" for name in ("PR", *columns))]
        for bug in bugs:
            cells = [f'<a href="?cmd=view&pr={bug.id}">{bug.id}</a> <a href="?cmd=edit&pr={bug.id}">edit</a>']
            cells += [escape(str(fields(world, bug).get(name, ""))) for name in columns]
            rows.append("".join(f"<td>{cell}</td>" for cell in cells))
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return (
            f"<html><body><h2>{len(bugs)} matches found</h2><table>{table}</table></body></html>" if bugs else NO_MATCH
        )
    if not (bug := world.bugs.get(int(request.get("pr")))):
        return NO_MATCH
    rows = (
        f"<tr><td><b>{name}:</b></td><td><tt>{escape(str(value))}</tt>" for name, value in fields(world, bug).items()
    )
    return f"<html><body><table>{''.join(rows)}</table></body></html>"


def pages(world, request):
    if not request.path[1:].isdecimal() or not (bug := world.bugs.get(int(request.path[1:]))) or bug.is_private:
        return Response("", 404)
    text = f"From: jo\n\n{escape(report(world, bug))}"
    return f"<html><body><h1>Problem Report #{bug.id}</h1><pre>{text}</pre></body></html>"
