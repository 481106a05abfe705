package portal

import (
	"cmp"
	"net/http"
	"net/url"
	"strconv"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// logSearch is what the log's page and its export ask for.
type logSearch struct {
	*reportQuery
	span      usage.Span
	dates     views.Dates
	filter    usage.Filter
	requestID models.ID
}

func (p Portal) logQuery(c echo.Context) logSearch {
	q := readQuery(c, "q", "key", "operation", "status", "outcome", "range", "from", "to")
	span, always := q.span(p.Clock()), usage.AllTime()
	return logSearch{
		reportQuery: q, span: usage.Span{From: cmp.Or(span.From, always.From), To: cmp.Or(span.To, always.To)}, dates: q.dates(span),
		filter: usage.Filter{Scope: q.scope(), Statuses: q.statuses(), Outcome: q.Get("outcome")}, requestID: q.requestID(),
	}
}

func (q *reportQuery) statuses() usage.Statuses {
	switch text := q.Get("status"); text {
	case "":
		return usage.Statuses{}
	case "errors":
		return usage.Statuses{Min: http.StatusBadRequest, Max: 999}
	case "2xx", "3xx", "4xx", "5xx":
		first := 100 * int16(text[0]-'0')
		return usage.Statuses{Min: first, Max: first + 99}
	default:
		status, err := strconv.ParseInt(text, 10, 16)
		q.checks.Require(err == nil && status >= 100 && status <= 999, "status", "Give a status such as 429, a class such as 5xx, or “errors”.")
		return usage.Statuses{Min: int16(status), Max: int16(status)}
	}
}

func (p Portal) listLogs(c echo.Context) error {
	search, frame := p.logQuery(c), p.Site.Frame(c)
	if !search.requestID.IsZero() {
		return page.Redirect(c, frame.URL(views.RequestPath(search.requestID.String())))
	}
	choices, err := p.choices(c)
	if err != nil {
		return err
	}
	shown := views.LogsPage{
		KeptDays: int64(p.LogRetention / oneDay), IsFiltered: len(search.Values) > 0, HasEverCalled: len(choices.Operations) > 0,
		Form: views.LogsForm{
			RequestID: search.Get("q"), Key: search.Get("key"), Operation: search.Get("operation"), Status: search.Get("status"),
			Outcome: search.Get("outcome"), Dates: search.dates, Choices: choices,
		},
	}
	if err := search.checks.Err(); err != nil {
		var status int
		status, shown.Form.Problems = p.Site.Explain(c, err, "q", "key", "status", "from", "to")
		return page.Render(c, status, views.Logs(frame, shown))
	}
	pager := page.NewPager(c, url.URL{Path: logsPath}, "cursor", models.DefaultPageSize)
	found, err := p.Usage.Search(c.Request().Context(), page.Actor(c), page.Account(c).ID, search.span, search.filter, pager.Request())
	if err != nil {
		return err
	}
	shown.Calls = &views.List[views.Call]{Paging: pager.Paging(found.Next)}
	shown.StoppedAt, shown.ExportURL = found.StoppedAt, search.at(logsPath+".csv")
	for _, request := range found.Items {
		shown.Calls.Rows = append(shown.Calls.Rows, p.callOf(request))
	}
	return page.Render(c, http.StatusOK, views.Logs(frame, shown))
}

func (p Portal) callOf(r usage.Request) views.Call {
	return views.Call{
		ID: r.RequestID.String(), At: r.CreatedAt, Method: r.Method, Path: r.Path, Operation: r.Operation, Status: int(r.Status),
		Outcome: outcomeLabel(p.wordForCredit(), r.Outcome), Credits: r.Credits, IsRefunded: r.Refunded > 0, LatencyUS: r.LatencyUS,
		KeyDisplay: r.DisplayKey, IP: r.IP, UserAgent: r.UserAgent,
	}
}
