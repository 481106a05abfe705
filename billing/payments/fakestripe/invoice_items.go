package fakestripe

import (
	"cmp"
	"slices"
)

const (
	embeddedLines = 10
	maxLines      = 250
)

type period struct {
	Start int64 `json:"start"`
	End   int64 `json:"end"`
}

// billed is what an invoice item and an invoice's line have in common.
type billed struct {
	Amount           int64  `json:"amount"`
	Currency         string `json:"currency"`
	Description      string `json:"description,omitempty"`
	Period           period `json:"period"`
	Price            *price `json:"price"`
	Quantity         int64  `json:"quantity"`
	Proration        bool   `json:"proration"`
	Invoice          string `json:"invoice,omitempty"`
	Subscription     string `json:"subscription,omitempty"`
	SubscriptionItem string `json:"subscription_item,omitempty"`
	taxBehavior      string
}

type invoiceItem struct {
	header
	billed
	Customer string `json:"customer"`
	Date     int64  `json:"date"`
}

type line struct {
	header
	billed
	Type        string `json:"type"`
	InvoiceItem string `json:"invoice_item,omitempty"`
}

func (s *Server) createInvoiceItem(p *params) (any, error) {
	p.require("customer", "amount")
	if p.has("period") {
		p.require("period[start]", "period[end]")
	}
	payer, in := s.customers.named(p, "customer"), s.invoices.named(p, "invoice")
	item := &invoiceItem{Customer: p.str("customer"), billed: billed{
		Amount:      p.between("amount", 0, -maxAmount, maxAmount),
		Currency:    p.currency("currency"),
		Description: p.text("description", ""),
		Period:      period{p.integer("period[start]", s.now), p.integer("period[end]", s.now)},
		Quantity:    1,
		taxBehavior: p.taxBehavior("tax_behavior"),
	}}
	p.text("tax_code", "")
	metadata := p.metadata("metadata", nil)
	if err := p.done(); err != nil {
		return nil, err
	}
	switch item.Currency = cmp.Or(item.Currency, payer.Currency); {
	case item.Currency == "":
		return nil, invalid("currency", "Missing required param: currency.").withCode("parameter_missing")
	case item.Period.End < item.Period.Start:
		return nil, invalid("period", "A period cannot end before it starts.")
	case in == nil:
	case in.Status != "draft":
		return nil, invalid("invoice", "Items can only be added to a draft invoice.").withCode("invoice_not_editable")
	case in.Customer != payer.ID || in.Currency != item.Currency:
		return nil, invalid("invoice", "The item's customer and currency must be those of its invoice.")
	case len(in.lines) >= maxLines:
		return nil, invalid("invoice", "An invoice has at most %d items.", maxLines)
	default:
		item.Invoice = in.ID
	}
	if err := payer.checkCurrency(item.Currency); err != nil {
		return nil, err
	}
	payer.Currency = item.Currency
	s.addInvoiceItem(item, metadata)
	if in != nil {
		s.include(in, item)
		s.emit("invoice.updated", in)
	}
	return item, nil
}

func (s *Server) addInvoiceItem(item *invoiceItem, metadata map[string]string) {
	item.header, item.Date = s.newHeader("ii", "invoiceitem", metadata), s.now
	s.invoiceItems.add(item, item.Customer)
	s.emit("invoiceitem.created", item)
}

func (s *Server) removeInvoiceItem(item *invoiceItem) {
	s.invoiceItems.remove(item.ID, item.Customer)
	s.emit("invoiceitem.deleted", item)
}

// pendingItems are the items, newest first, that the next invoice may take. A subscription takes no other's.
func (s *Server) pendingItems(customerID, currency, subscriptionID string) (items []*invoiceItem) {
	for _, item := range slices.Backward(s.invoiceItems.byOwner[customerID]) {
		if item.Invoice == "" && item.Currency == currency && (subscriptionID == "" || matches(item.Subscription, subscriptionID)) {
			items = append(items, item)
		}
	}
	return items
}

func (s *Server) includePending(in *invoice) {
	for _, item := range s.pendingItems(in.Customer, in.Currency, in.Subscription) {
		s.include(in, item)
	}
}

func (s *Server) include(in *invoice, item *invoiceItem) {
	item.Invoice = in.ID
	s.addLine(in, &line{billed: item.billed, Type: "invoiceitem", InvoiceItem: item.ID}, item.Metadata)
}

func (s *Server) addLine(in *invoice, l *line, metadata map[string]string) {
	l.header, l.Invoice = s.newHeader("il", "line_item", metadata), in.ID
	in.lines = append(in.lines, l)
	s.addUp(in)
}

// addUp works out a draft's totals.
func (s *Server) addUp(in *invoice) {
	in.Lines, in.Subtotal, in.Tax, in.Total = firstOf(in.lines, embeddedLines), 0, 0, 0
	for _, l := range in.lines {
		tax, total := taxOn(l.Amount, in.AutomaticTax, l.taxBehavior)
		in.Subtotal, in.Tax, in.Total = in.Subtotal+l.Amount, in.Tax+tax, in.Total+total
	}
	in.TotalExcludingTax, in.StartingBalance = in.Total-in.Tax, s.customers.byID[in.Customer].Balance
	in.AmountDue = max(in.Total+in.StartingBalance, 0)
	in.AmountRemaining = in.AmountDue
}

func (s *Server) listInvoiceItems(p *params) (any, error) {
	invoiceID, pending := s.invoices.idIn(p, "invoice"), p.oneOf("pending", "true", "false")
	return s.invoiceItems.list(p, s.customers.idIn(p, "customer"), func(item *invoiceItem) bool {
		return matches(invoiceID, item.Invoice) && (pending == "" || (pending == "true") == (item.Invoice == ""))
	})
}
