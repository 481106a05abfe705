package fakestripe

import (
	_ "embed" // For the pages' template.
	"html/template"
	"net/http"
	"slices"
	"strings"
)

//go:embed page.html
var pageSource string

type page struct {
	Announcement           string
	Title, Notice, Problem string
	Rows                   []pageRow
	Buttons                []control
	Back                   control
	redirect               string
}

type pageRow struct{ Label, Value string }

type control struct{ ID, Label, URL string }

func (s *Server) routePages() {
	layout := template.Must(template.New("page").Parse(pageSource))
	s.mux.HandleFunc("/checkout/{id}", hosted(s, layout, &s.sessions, s.checkoutPage))
	s.mux.HandleFunc("/invoice/{id}", hosted(s, layout, &s.invoices, s.invoicePage))
	s.mux.HandleFunc("/receipt/{id}", hosted(s, layout, &s.charges, receiptPage))
	s.mux.HandleFunc("/portal/{id}", hosted(s, layout, &s.portalSessions, s.portalPage))
	s.mux.HandleFunc("/favicon.ico", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })
}

// hosted serves an object's page. build is told which button was pressed, if any.
func hosted[T object](s *Server, layout *template.Template, rows *table[T], build func(row T, pressed string) page) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var shown page
		pressed := r.PostFormValue("do")
		err := change(s, rows, r.PathValue("id"), func(row T) error {
			shown = build(row, pressed)
			return nil
		})
		if shown.redirect != "" {
			http.Redirect(w, r, shown.redirect, http.StatusSeeOther)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		if err != nil {
			shown = page{Title: "Page not found", Notice: "There is nothing at this address."}
			w.WriteHeader(http.StatusNotFound)
		}
		shown.Announcement = s.config.Announcement
		_ = layout.Execute(w, shown)
	}
}

func (s *Server) checkoutPage(cs *session, pressed string) page {
	var err error
	switch pressed {
	case "pay":
		err = s.pay(cs, GoodCard)
	case "delay":
		err = s.payLater(cs)
	case "decline":
		err = s.decline(cs)
	}
	if pressed != "" && cs.Status == "complete" {
		return page{redirect: strings.ReplaceAll(cs.SuccessURL, "{CHECKOUT_SESSION_ID}", cs.ID)}
	}
	shown := page{Title: "Checkout", Notice: cs.notice, Back: control{"cancel", "Cancel and go back", cs.CancelURL}}
	if cs.Status != "open" {
		shown.Notice = "This checkout is " + cs.Status + "."
		return shown
	}
	if err != nil {
		shown.Problem = err.Error()
	}
	shown.Buttons = []control{{ID: "pay", Label: "Save a card"}, {ID: "decline", Label: "Try a card that is declined"}}
	if cs.Mode == "payment" {
		shown.Rows = withTotal(cs.rows, cs.TotalDetails.AmountTax, cs.AmountTotal, cs.Currency)
		shown.Buttons[0].Label = "Pay " + formatMoney(cs.AmountTotal, cs.Currency)
	}
	if cs.delayedType() != "" {
		shown.Buttons = append(shown.Buttons, control{ID: "delay", Label: "Pay by bank debit, which settles later"})
	}
	return shown
}

func (s *Server) invoicePage(in *invoice, pressed string) page {
	shown := page{Title: "Invoice " + in.Number}
	if pressed == "pay" {
		if err := s.payHosted(in); err != nil {
			shown.Problem = err.Error()
		}
	}
	for _, l := range in.lines {
		shown.Rows = append(shown.Rows, pageRow{l.Description, formatMoney(l.Amount, in.Currency)})
	}
	shown.Rows, shown.Notice = withTotal(shown.Rows, in.Tax, in.Total, in.Currency), "This invoice is "+in.Status+"."
	if in.Status == "open" {
		shown.Buttons = []control{{ID: "pay", Label: "Pay " + formatMoney(in.AmountDue, in.Currency)}}
	}
	return shown
}

func receiptPage(ch *charge, _ string) page {
	return page{Title: "Receipt", Notice: ch.Description, Rows: []pageRow{
		{"Paid", formatMoney(ch.AmountCaptured, ch.Currency)},
		{"Refunded", formatMoney(ch.AmountRefunded, ch.Currency)},
	}}
}

func (s *Server) portalPage(visit *portalSession, pressed string) page {
	payer, features := s.customers.byID[visit.Customer], s.portalConfigs.byID[visit.Configuration].Features
	shown := page{Title: "Billing", Back: control{"return", "Go back", visit.ReturnURL}}
	if features.PaymentMethodUpdate.Enabled {
		shown.Buttons = []control{{ID: "new-card", Label: "Use a new card"}}
		if pressed == "new-card" {
			s.replaceCard(payer)
			shown.Notice = "The new card is saved."
		}
	}
	if method := s.firstMethod(payer.InvoiceSettings.DefaultPaymentMethod); method != nil && method.Card != nil {
		shown.Rows = []pageRow{{"Card", method.Card.Brand + " ending in " + method.Card.Last4}}
	}
	for _, in := range slices.Backward(s.invoices.byOwner[payer.ID]) {
		if features.InvoiceHistory.Enabled && in.Status != "draft" {
			shown.Rows = append(shown.Rows, pageRow{"Invoice " + in.Number + ", " + in.Status, formatMoney(in.Total, in.Currency)})
		}
	}
	return shown
}

func withTotal(rows []pageRow, tax, total int64, currency string) []pageRow {
	rows = slices.Clone(rows)
	if tax != 0 {
		rows = append(rows, pageRow{"Tax", formatMoney(tax, currency)})
	}
	return append(rows, pageRow{"Total", formatMoney(total, currency)})
}
