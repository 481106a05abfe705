package fakestripe

import "net/http"

func (s *Server) routeAPI() {
	s.api("GET /v1/account", "account", getAccount)
	s.api("GET /v1/tax/settings", "tax_settings", s.getTaxSettings)

	s.resource("customers", "customer", s.createCustomer, s.customers.get, s.updateCustomer, s.listCustomers)
	s.resource("payment_methods", "payment_method", nil, s.methods.get, nil, s.listMethods)
	s.resource("products", "product", s.createProduct, s.products.get, s.updateProduct, nil)
	s.resource("prices", "price", s.createPrice, s.prices.get, nil, s.listPrices)

	s.resource("checkout/sessions", "session", s.createSession, s.sessions.get, nil, s.listSessions)
	s.api("POST /v1/checkout/sessions/{id}/expire", "session", s.expireSession)
	s.resource("payment_intents", "payment_intent", s.createIntent, s.intents.get, nil, s.listIntents)
	s.resource("setup_intents", "setup_intent", nil, s.setups.get, nil, nil)
	s.resource("charges", "charge", nil, s.charges.get, nil, nil)
	s.resource("refunds", "refund", s.createRefund, s.refunds.get, nil, s.listRefunds)
	s.resource("disputes", "dispute", nil, s.disputes.get, nil, s.listDisputes)

	s.resource("subscriptions", "subscription", s.createSubscription, s.subscriptions.get, s.updateSubscription, s.listSubscriptions)
	s.api("DELETE /v1/subscriptions/{id}", "subscription", s.deleteSubscription)
	s.resource("invoices", "invoice", s.createInvoice, s.invoices.get, s.updateInvoice, s.listInvoices)
	s.api("DELETE /v1/invoices/{id}", "deleted", s.deleteInvoice)
	s.api("POST /v1/invoices/{id}/finalize", "invoice", s.finalizeInvoice)
	s.api("POST /v1/invoices/{id}/pay", "invoice", s.payInvoice)
	s.api("POST /v1/invoices/{id}/void", "invoice", s.voidInvoice)
	s.api("GET /v1/invoices/{id}/lines", "list of line_item", s.listLines)
	s.resource("invoiceitems", "invoiceitem", s.createInvoiceItem, s.invoiceItems.get, nil, s.listInvoiceItems)

	s.resource("billing_portal/configurations", "configuration", s.createPortalConfig, s.portalConfigs.get, s.updatePortalConfig, s.listPortalConfigs)
	s.api("POST /v1/billing_portal/sessions", "portal_session", s.createPortalSession)
	s.resource("webhook_endpoints", "endpoint", s.createEndpoint, s.endpoints.get, s.updateEndpoint, s.listEndpoints)
	s.api("DELETE /v1/webhook_endpoints/{id}", "deleted", s.deleteEndpoint)

	s.api("/v1/", "", func(*params) (any, error) {
		return nil, invalid("", "Unrecognized request URL.").withStatus(http.StatusNotFound)
	})
}

func (s *Server) resource(name, kind string, create, get, update, list handler) {
	s.api("GET /v1/"+name+"/{id}", kind, get)
	if create != nil {
		s.api("POST /v1/"+name, kind, create)
	}
	if update != nil {
		s.api("POST /v1/"+name+"/{id}", kind, update)
	}
	if list != nil {
		s.api("GET /v1/"+name, "list of "+kind, list)
	}
}
