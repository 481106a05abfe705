package fakestripe

type portalConfig struct {
	header
	Active           bool   `json:"active"`
	IsDefault        bool   `json:"is_default"`
	DefaultReturnURL string `json:"default_return_url,omitempty"`
	BusinessProfile  struct {
		Headline          string `json:"headline,omitempty"`
		PrivacyPolicyURL  string `json:"privacy_policy_url,omitempty"`
		TermsOfServiceURL string `json:"terms_of_service_url,omitempty"`
	} `json:"business_profile"`
	Features struct {
		CustomerUpdate struct {
			toggle
			AllowedUpdates []string `json:"allowed_updates"`
		} `json:"customer_update"`
		InvoiceHistory      toggle `json:"invoice_history"`
		PaymentMethodUpdate toggle `json:"payment_method_update"`
		SubscriptionCancel  toggle `json:"subscription_cancel"`
		SubscriptionPause   toggle `json:"subscription_pause"`
		SubscriptionUpdate  toggle `json:"subscription_update"`
	} `json:"features"`
}

type portalSession struct {
	header
	Customer      string `json:"customer"`
	Configuration string `json:"configuration"`
	ReturnURL     string `json:"return_url,omitempty"`
	URL           string `json:"url"`
}

func (s *Server) createPortalConfig(p *params) (any, error) {
	p.require("business_profile", "features")
	if p.has("features[customer_update]") {
		p.require("features[customer_update][enabled]")
	}
	if p.has("features[subscription_update]") {
		p.require("features[subscription_update][default_allowed_updates]", "features[subscription_update][products]")
	}
	config := &portalConfig{Active: true}
	if err := readPortalConfig(p, config); err != nil {
		return nil, err
	}
	config.header = s.newHeader("bpc", "billing_portal.configuration", config.Metadata)
	s.portalConfigs.add(config, "")
	s.emit("billing_portal.configuration.created", config)
	return config, nil
}

func (s *Server) updatePortalConfig(p *params) (any, error) {
	config, err := s.portalConfigs.find(p.id)
	if err != nil {
		return nil, err
	}
	changed := *config
	changed.Active = p.boolean("active", config.Active)
	if err := readPortalConfig(p, &changed); err != nil {
		return nil, err
	}
	return replace(s, "billing_portal.configuration.updated", config, changed), nil
}

func readPortalConfig(p *params, config *portalConfig) error {
	config.Metadata = p.metadata("metadata", config.Metadata)
	config.DefaultReturnURL = p.text("default_return_url", config.DefaultReturnURL)
	profile, features := &config.BusinessProfile, &config.Features
	if profile.Headline = p.text("business_profile[headline]", profile.Headline); len([]rune(profile.Headline)) > 60 {
		p.fail(invalid("business_profile[headline]", "The headline has at most 60 characters."))
	}
	profile.PrivacyPolicyURL = p.text("business_profile[privacy_policy_url]", profile.PrivacyPolicyURL)
	profile.TermsOfServiceURL = p.text("business_profile[terms_of_service_url]", profile.TermsOfServiceURL)

	read := func(name string, feature *toggle) {
		feature.Enabled = p.boolean("features["+name+"][enabled]", feature.Enabled)
	}
	read("customer_update", &features.CustomerUpdate.toggle)
	read("invoice_history", &features.InvoiceHistory)
	read("payment_method_update", &features.PaymentMethodUpdate)
	read("subscription_cancel", &features.SubscriptionCancel)
	read("subscription_pause", &features.SubscriptionPause)
	read("subscription_update", &features.SubscriptionUpdate)
	if name := "features[customer_update][allowed_updates]"; p.has(name) {
		p.text(name, "")
		features.CustomerUpdate.AllowedUpdates = p.array(name, "address", "email", "name", "phone", "shipping", "tax_id")
	}
	p.oneOf("features[subscription_cancel][mode]", "at_period_end", "immediately")
	p.text("features[subscription_update][default_allowed_updates]", "")
	p.text("features[subscription_update][products]", "")
	return p.done()
}

func (s *Server) listPortalConfigs(p *params) (any, error) {
	active, onlyDefault := p.oneOf("active", "true", "false"), p.boolean("is_default", false)
	return s.portalConfigs.list(p, "", func(config *portalConfig) bool {
		return !onlyDefault && (active == "" || (active == "true") == config.Active)
	})
}

func (s *Server) createPortalSession(p *params) (any, error) {
	p.require("customer")
	customerID, config := s.customers.idIn(p, "customer"), s.portalConfigs.named(p, "configuration")
	returnURL := p.address("return_url")
	if err := p.done(); err != nil {
		return nil, err
	}
	// Only Stripe's dashboard can make a default configuration, and this account has none.
	if config == nil || !config.Active {
		return nil, invalid("configuration", "Give an active configuration: this account has no default one.")
	}
	if returnURL == "" {
		returnURL = config.DefaultReturnURL
	}
	visit := &portalSession{header: s.newHeader("bps", "billing_portal.session", nil), Customer: customerID, Configuration: config.ID, ReturnURL: returnURL}
	visit.URL = s.url + "/portal/" + visit.ID
	s.portalSessions.add(visit, customerID)
	s.emit("billing_portal.session.created", visit)
	return visit, nil
}

// replaceCard saves a good card as the customer's default. The old card stays saved,
// and a subscription that names it goes on using it.
func (s *Server) replaceCard(payer *customer) {
	method := s.newMethod(payer.ID, "card", GoodCard)
	method.Card.Brand, method.Card.Last4 = "mastercard", "4444"
	method.BillingDetails.Address = &address{"US", "10001"}
	s.attach(method, payer.ID)
	payer.InvoiceSettings.DefaultPaymentMethod = method.ID
	s.emit("customer.updated", payer)
}
