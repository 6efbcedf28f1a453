"""Problems: the list, worst first, and a page to decide each."""

from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from django.contrib import admin, messages
from django.db.models import Count, Max, Min, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from sensors.admin import blocks, filters, problem_chart
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.admin.review import CorrectionForm
from sensors.errors import InputError
from sensors.models import Network, Problem, Stale, Step
from sensors.numerics.quality.reasons import duration
from sensors.services.reviewing import problem_rows, proposals, review, review_queue
from sensors.services.stored import periods

BUTTONS = {
    review.REJECT: "A fault",
    review.LASTING: "Real and lasting",
    review.TEMPORARY: "Real and temporary",
    review.ACCEPT: "Nothing is wrong",
    review.SHIFT: "Shift the clock",
    review.SCALE: "Scale the counts",
}
EFFECTS = {
    review.REJECT: "Its readings are replaced by estimates.",
    review.LASTING: "Readings stay, and forecasts follow.",
    review.TEMPORARY: "Readings stay, and are not forecast again.",
    review.ACCEPT: "Readings stay, as ordinary traffic.",
    review.SHIFT: "Readings move; any that cannot are estimated.",
    review.SCALE: "Parts that are out of order are estimated.",
}
PLAIN_VERDICTS = (review.REJECT, review.LASTING, review.TEMPORARY, review.ACCEPT)
AFTER_THE_QUEUE: dict[str, str] = {}  # higher apps add their pages' names, by the text of the link
DECISIONS_MADE, MOST_UNDONE = "decisions_made", 20  # kept in the session


def proposal_of(problem: Problem) -> str:
    if problem.proposal == review.SHIFT:
        return f"Shift by {problem.shift_minutes:+} minutes"
    if problem.proposal == review.SCALE:
        if problem.sensor_count > 1:
            return f"Scale by {problem.factor:g} or as each sensor needs"
        return f"Scale by {problem.factor:g}"
    return BUTTONS.get(problem.proposal, "")


def where(problem: Problem) -> str:
    return problem.sensor.code if problem.sensor else f"{problem.sensor_count:,} sensors"


def table(title: str, problems: QuerySet[Problem], empty: str = "None.") -> blocks.Table:
    rows = [
        [link(p), where(p), p.network.day_of(p.start), round(p.vehicles), p.summary, p.get_decision_display() or None]
        for p in problems.select_related("sensor", "network")
    ]
    headings = ["Problem", "Where", "From", "Vehicles misstated", "What was seen", "Decision"]
    return blocks.Table(title, headings, rows, empty=empty)


def link(problem: Problem) -> blocks.Link:
    return blocks.Link.to(problem, problem.kind.replace("_", " ").capitalize())


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            ("pressing", "To be decided"),
            ("waiting", "Undecided, however small"),
            ("open", "Going on"),
            ("closed", "Over"),
        ]

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet[Problem]:
        return problem_rows.in_state(queryset, self.value() or "")


class YearFilter(admin.SimpleListFilter):
    title = parameter_name = "year"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        first, last = Problem.objects.aggregate(Min("start"), Max("end")).values()
        return [(str(year), str(year)) for year in range(last.year, first.year - 1, -1)] if first else []

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet[Problem]:
        """By the dates of each network's own zone."""
        touching = Q(pk=None)
        if self.value() in dict(self.lookup_choices):
            for network in Network.objects.all():
                start, end = periods.period(network, f"{self.value()}-01-01", f"{self.value()}-12-31")
                touching |= Q(network=network, start__lt=end, end__gt=start)
        chosen: QuerySet[Problem] = queryset.filter(touching) if self.value() else queryset
        return chosen


@admin.register(Problem)
class ProblemAdmin(ReadOnlyAdmin):
    list_display = ["what", "place", "since", "length", "misstated", "summary", "proposed", "decision"]
    list_filter = [StateFilter, YearFilter, "network", "kind", "decision"]
    list_select_related = ["network", "sensor"]
    search_fields = ["sensor__code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Problem]:
        return Problem.objects.found()

    @admin.display(description="Problem", ordering="kind")
    def what(self, problem: Problem) -> str:
        return link(problem).text

    @admin.display(description="Where")
    def place(self, problem: Problem) -> str:
        return where(problem)

    @admin.display(description="From", ordering="start")
    def since(self, problem: Problem) -> str:
        return str(problem.network.day_of(problem.start))

    def length(self, problem: Problem) -> str:
        length = duration((problem.end - problem.start) / timedelta(minutes=1))
        return f"{length}, open" if problem.state == "open" else length

    @admin.display(description="Vehicles", ordering="vehicles")
    def misstated(self, problem: Problem) -> str:
        return f"{problem.vehicles:,.0f}"

    @admin.display(description="Proposal")
    def proposed(self, problem: Problem) -> str:
        return proposal_of(problem) or "None"

    def pages(self) -> list[URLPattern]:
        return [
            self.page("next/", start_queue, "next"),
            self.page("undo/", undo, "undo", "sensors.change_flag"),
            self.page("<int:pk>/change/", show, "change"),
            self.page("<int:pk>/decide/", decide, "decide", "sensors.change_flag"),
        ]


@dataclass(frozen=True)
class Button:
    action: str
    text: str
    key: str
    effect: str


def _buttons(problem: Problem) -> list[Button]:
    """A verdict keeps its key from one problem to the next. The proposal comes first, on a key of its own."""
    proposal = proposal_of(problem)
    buttons = [Button(review.PROPOSED, proposal, "1", EFFECTS[problem.proposal])] if proposal else []
    for key, verdict in enumerate(PLAIN_VERDICTS, 2):
        buttons.append(Button(verdict, BUTTONS[verdict], str(key), EFFECTS[verdict]))
    return buttons


def _last_decision(request: HttpRequest) -> str:
    """What the button to undo is about, on the page that follows a decision."""
    made = request.session.get(DECISIONS_MADE, [])
    return str(made[-1]["said"]) if made and str(made[-1]["before"]["problem"]) == request.GET.get("decided") else ""


def start_queue(request: HttpRequest) -> HttpResponse:
    if not (form := filters.NetworkForm.of(request)):
        return blocks.page(request, "Problems to decide", [filters.no_readings(request)])
    if worst := review_queue.waiting(form.chosen).first():
        return redirect(link(worst).url)
    unchecked = Stale.objects.filter(step=Step.QUALITY, sensor__network=form.chosen).exists()
    note = "New readings or decisions are still to be checked, and may bring more." if unchecked else ""
    elsewhere = Problem.objects.pressing().order_by("network__name").values_list("network", "network__name")
    onward = [
        *(
            blocks.Link(f"{count:,} waiting in {name}", blocks.address("sensors_problem_next", network=pk))
            for pk, name, count in elsewhere.annotate(Count("pk"))
        ),
        blocks.Link("All problems", blocks.address("sensors_problem_changelist")),
        *(blocks.Link(text, blocks.address(page)) for text, page in AFTER_THE_QUEUE.items()),
    ]
    parts: list[blocks.Block] = [
        blocks.Templated("admin/undo.html", _last_decision(request)),
        blocks.Text(f"Nothing is waiting in {form.chosen}", note, onward),
    ]
    return blocks.page(request, "Problems to decide", [*form.shown(), *parts])


def show(request: HttpRequest, pk: int) -> HttpResponse:
    problem = get_object_or_404(Problem.objects.found().select_related("network", "sensor", "decided_by"), pk=pk)
    sensor, following = problem_chart.typical_sensor(problem), review_queue.after(problem)
    waiting = review_queue.waiting(problem.network)
    days = problem.network.days_of(problem.start, problem.end)
    screen = {
        "problem": problem,
        "period": f"{local(problem.network, problem.start)} to {local(problem.network, problem.end)}",
        "remedy": proposals.remedy(problem),
        "verdict": problem.verdict,
        "is_settled": bool(problem.verdict.settled_as) and not problem.flags.filter(inherited=False).exists(),
        "would_settle": proposals.what_would_settle(problem),
        "sensor": blocks.Link(
            sensor.code, blocks.address("sensors_sensor_change", sensor.pk, start=days[0], end=days[1])
        ),
        "flags": blocks.address("sensors_flag_changelist", problem__id__exact=problem.pk),
        "figure": problem_chart.figure(problem, sensor),
        "buttons": _buttons(problem),
        "place": review_queue.place_of(problem) if waiting.filter(pk=pk).exists() else None,
        "waiting": waiting.count(),
        "queue": blocks.address("sensors_problem_changelist", network__id__exact=problem.network_id, state="pressing"),
        "next": link(following).url if following else "",
        "last_decision": _last_decision(request),
    }
    return blocks.page(
        request, f"{link(problem).text} at {where(problem)}", [blocks.Templated("admin/review.html", screen)]
    )


def decide(request: HttpRequest, pk: int) -> HttpResponse:
    problem = get_object_or_404(Problem.objects.found(), pk=pk)
    verdict = request.POST.get("action")
    if verdict not in review.PROBLEM_VERDICTS:
        return redirect(link(problem).url)
    before = review_queue.Before.of(problem)
    try:
        review.judge_problem(problem, verdict, request.user.pk, *CorrectionForm.correction(request, verdict))
    except InputError as error:
        messages.error(request, str(error))
        return redirect(link(problem).url)
    if "advance" not in request.POST:
        messages.success(request, "Recorded. Gaps and estimates are being refreshed.")
        found = Problem.objects.found().filter(pk=pk).exists()
        return redirect(link(problem).url if found else "admin:sensors_problem_changelist")
    said = f"{link(problem).text} at {where(problem)}: {BUTTONS.get(verdict) or proposal_of(problem)}."
    made = [*request.session.get(DECISIONS_MADE, []), {"said": said, "before": asdict(before)}]
    request.session[DECISIONS_MADE] = made[-MOST_UNDONE:]
    if following := review_queue.after(problem):
        return redirect(blocks.address("sensors_problem_change", following.pk, decided=pk))
    return redirect(blocks.address("sensors_problem_next", network=problem.network_id, decided=pk))


def undo(request: HttpRequest) -> HttpResponse:
    *earlier, last = request.session.get(DECISIONS_MADE) or [None]
    if request.method != "POST" or not last or str(last["before"]["problem"]) != request.POST.get("problem"):
        messages.error(request, "Only your last decision can be undone here. Withdraw others on their problems' pages.")
        return redirect("admin:sensors_problem_next")
    before = review_queue.Before(**last["before"])
    request.session[DECISIONS_MADE] = earlier
    review_queue.take_back(before, request.user.pk)
    next_to_undo = earlier[-1]["before"]["problem"] if earlier else None
    return redirect(blocks.address("sensors_problem_change", before.problem, decided=next_to_undo))
