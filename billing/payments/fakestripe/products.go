package fakestripe

type product struct {
	header
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	TaxCode     string `json:"tax_code,omitempty"`
	Active      bool   `json:"active"`
}

func (s *Server) createProduct(p *params) (any, error) {
	p.require("name")
	id, made := p.str("id"), &product{Active: true}
	if err := readProduct(p, made); err != nil {
		return nil, err
	}
	if s.products.byID[id] != nil {
		return nil, invalid("id", "Product already exists.").withCode("resource_already_exists")
	}
	made.header = s.newHeader("prod", "product", made.Metadata)
	if id != "" {
		made.ID = id
	}
	s.products.add(made, "")
	s.emit("product.created", made)
	return made, nil
}

func (s *Server) updateProduct(p *params) (any, error) {
	current, err := s.products.find(p.id)
	if err != nil {
		return nil, err
	}
	changed := *current
	if err := readProduct(p, &changed); err != nil {
		return nil, err
	}
	return replace(s, "product.updated", current, changed), nil
}

func readProduct(p *params, into *product) error {
	if p.has("name") {
		into.Name = p.str("name")
	}
	into.Description, into.TaxCode = p.text("description", into.Description), p.text("tax_code", into.TaxCode)
	into.Active, into.Metadata = p.boolean("active", into.Active), p.metadata("metadata", into.Metadata)
	return p.done()
}
