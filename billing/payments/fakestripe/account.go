package fakestripe

type account struct {
	ID              string `json:"id"`
	Object          string `json:"object"`
	ChargesEnabled  bool   `json:"charges_enabled"`
	Country         string `json:"country"`
	DefaultCurrency string `json:"default_currency"`
}

type taxSettings struct {
	Object string `json:"object"`
	Status string `json:"status"`
}

func getAccount(p *params) (any, error) {
	return account{"acct_fake", "account", true, "US", "usd"}, p.done()
}

func (s *Server) getTaxSettings(p *params) (any, error) {
	if s.config.TaxPending {
		return taxSettings{"tax.settings", "pending"}, p.done()
	}
	return taxSettings{"tax.settings", "active"}, p.done()
}
