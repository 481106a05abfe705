package portal

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

func entryKinds() []ui.Option {
	kind := func(kind models.EntryKind, label string) ui.Option {
		return ui.Option{Value: string(kind), Label: label}
	}
	return []ui.Option{
		kind(models.EntryCharge, "Charges"), kind(models.EntryRefund, "Refunds"), kind(models.EntryGrant, "Monthly grants"),
		kind(models.EntryPlanChange, "Plan changes"), kind(models.EntryAdjustment, "Adjustments"), kind(models.EntryExpiry, "Expiries"),
		kind(models.EntryTopUp, "Top-ups"), kind(models.EntryReversal, "Reversed payments"), kind(models.EntryRestoration, "Undone reversals"),
		kind(models.EntryRepayment, "Repaid debts"),
	}
}

func (p Portal) ledgerQuery(c echo.Context) (*reportQuery, accounts.EntryFilter, views.Dates) {
	q := readQuery(c, "q", "kind", "range", "from", "to")
	isKind := slices.ContainsFunc(entryKinds(), func(kind ui.Option) bool { return kind.Value == q.Get("kind") })
	q.checks.Require(isKind || !q.Has("kind"), "kind", "Choose a kind from the list.")
	span := q.span(p.Clock())
	return q, accounts.EntryFilter{Kind: models.EntryKind(q.Get("kind")), RequestID: q.requestID(), From: span.From, To: span.To}, q.dates(span)
}

func (p Portal) showLedger(c echo.Context) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	q, filter, dates := p.ledgerQuery(c)
	shown := views.LedgerPage{
		Account: statement.Account(account), Grants: statement.Grants(account.Book), IsFiltered: len(q.Values) > 0,
		Form: views.LedgerForm{RequestID: q.Get("q"), Kind: q.Get("kind"), Kinds: entryKinds(), Dates: dates},
	}
	if err := q.checks.Err(); err != nil {
		var status int
		status, shown.Form.Problems = p.Site.Explain(c, err, "q", "kind", "from", "to")
		return page.Render(c, status, views.Ledger(p.Site.Frame(c), shown))
	}
	pager := page.NewPager(c, url.URL{Path: ledgerPath}, "cursor", models.DefaultPageSize)
	entries, err := p.SearchEntries(c.Request().Context(), page.Actor(c), account.ID, filter, pager.Request(), statement.AudienceOf(page.Actor(c)))
	if err != nil {
		return err
	}
	shown.Entries, shown.ExportURL = &views.List[views.Entry]{Rows: entries.Items, Paging: pager.Paging(entries.Next)}, q.at(ledgerPath+".csv")
	if !filter.RequestID.IsZero() {
		shown.RequestURL = views.RequestPath(filter.RequestID.String())
	}
	return page.Render(c, http.StatusOK, views.Ledger(p.Site.Frame(c), shown))
}
