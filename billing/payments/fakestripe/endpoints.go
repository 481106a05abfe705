package fakestripe

import (
	"slices"
	"strings"
)

const maxEndpoints = 16

// eventTypes are the types at this API version for the objects that the fake keeps, whether it sends them or not.
const eventTypes = `* account.updated
billing_portal.configuration.created billing_portal.configuration.updated billing_portal.session.created
charge.captured charge.expired charge.failed charge.pending charge.refund.updated charge.refunded charge.succeeded charge.updated
charge.dispute.closed charge.dispute.created charge.dispute.funds_reinstated charge.dispute.funds_withdrawn charge.dispute.updated
checkout.session.async_payment_failed checkout.session.async_payment_succeeded checkout.session.completed checkout.session.expired
customer.created customer.deleted customer.updated
customer.subscription.created customer.subscription.deleted customer.subscription.paused customer.subscription.resumed
customer.subscription.pending_update_applied customer.subscription.pending_update_expired
customer.subscription.trial_will_end customer.subscription.updated
invoice.created invoice.deleted invoice.finalization_failed invoice.finalized invoice.marked_uncollectible invoice.paid
invoice.payment_action_required invoice.payment_failed invoice.payment_succeeded invoice.sent invoice.upcoming
invoice.updated invoice.voided invoiceitem.created invoiceitem.deleted
payment_intent.amount_capturable_updated payment_intent.canceled payment_intent.created payment_intent.partially_funded
payment_intent.payment_failed payment_intent.processing payment_intent.requires_action payment_intent.succeeded
payment_method.attached payment_method.automatically_updated payment_method.detached payment_method.updated
price.created price.deleted price.updated product.created product.deleted product.updated refund.created refund.updated
setup_intent.canceled setup_intent.created setup_intent.requires_action setup_intent.setup_failed setup_intent.succeeded`

type endpoint struct {
	header
	URL           string   `json:"url"`
	Status        string   `json:"status"`
	APIVersion    string   `json:"api_version,omitempty"`
	Description   string   `json:"description,omitempty"`
	EnabledEvents []string `json:"enabled_events"`
	secret        string
}

func (e *endpoint) wants(eventType string) bool {
	return e.Status == "enabled" && (slices.Contains(e.EnabledEvents, eventType) || slices.Contains(e.EnabledEvents, "*"))
}

func (s *Server) createEndpoint(p *params) (any, error) {
	p.require("url", "enabled_events")
	e := &endpoint{Status: "enabled", APIVersion: p.str("api_version")}
	if err := readEndpoint(p, e); err != nil {
		return nil, err
	}
	if len(s.endpoints.all()) >= maxEndpoints {
		return nil, invalid("", "An account has at most %d webhook endpoints.", maxEndpoints)
	}
	e.header, e.secret = s.newHeader("we", "webhook_endpoint", e.Metadata), s.nextID("whsec")
	s.endpoints.add(e, "")
	return struct {
		*endpoint
		Secret string `json:"secret"`
	}{e, e.secret}, nil
}

func (s *Server) updateEndpoint(p *params) (any, error) {
	e, err := s.endpoints.find(p.id)
	if err != nil {
		return nil, err
	}
	changed := *e
	disabled := p.boolean("disabled", e.Status == "disabled")
	if changed.Status = "enabled"; disabled {
		changed.Status = "disabled"
	}
	if err := readEndpoint(p, &changed); err != nil {
		return nil, err
	}
	*e = changed
	return e, nil
}

func readEndpoint(p *params, e *endpoint) error {
	if p.has("url") {
		e.URL = p.address("url")
	}
	if p.has("enabled_events") {
		e.EnabledEvents = p.array("enabled_events", strings.Fields(eventTypes)...)
	}
	e.Description, e.Metadata = p.text("description", e.Description), p.metadata("metadata", e.Metadata)
	return p.done()
}

func (s *Server) deleteEndpoint(p *params) (any, error) {
	e, err := s.endpoints.target(p)
	if err != nil {
		return nil, err
	}
	s.endpoints.remove(e.ID, "")
	return deleted{e.ID, e.Object, true}, nil
}

func (s *Server) listEndpoints(p *params) (any, error) { return s.endpoints.list(p, "", nil) }
