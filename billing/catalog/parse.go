package catalog

import "time"

const (
	maxPlans      = 100
	maxOperations = maxSiblings
	maxTitle      = 100
)

// Parse reads and checks a catalog file. Its error is always Problems.
func Parse(source []byte) (*Catalog, error) {
	var d decoder
	c := &Catalog{Name: "API", Currency: "usd", KeyPrefix: defaultKeyPrefix, operationsByName: map[string]*Operation{}}
	if c.Source = decodeSource(source, &d.problems); len(d.problems) == 0 {
		if root := readTree(c.Source, &d.problems); root != nil {
			d.object(root, c.read)
		}
	}
	if err := d.problems.asError(); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Catalog) read(f *fields) {
	optional(f, "name", &c.Name, textUpTo(maxTitle))
	c.Brand.CreditWord = Word{One: "credit", Many: "credits"}
	if brand := f.get("brand"); brand != nil {
		f.object(brand, c.Brand.read)
	}
	c.SignUp = readSignUp(f)
	optional(f, "upstream", &c.Upstream, ParseUpstream)
	optional(f, "currency", &c.Currency, parseCurrency)
	optional(f, "credit_price", &c.CreditPrice, parseMoney)
	c.readPayments(f)
	c.readUpstreamHeaders(f.decoder, f.get("upstream_headers"))
	optional(f, "key_prefix", &c.KeyPrefix, parseKeyPrefix)
	c.Limits = readLimits(f, LimitSpec{}, ByKey, ByAccount, ByIP)
	c.ipLimits = byIP(c.Limits)
	c.readGroups(f.decoder, f.get("groups"))
	if cors := f.get("cors"); cors != nil {
		c.CORS = new(CORS)
		f.object(cors, c.CORS.read)
	}
	if idempotency := f.get("idempotency"); idempotency != nil {
		f.object(idempotency, c.readIdempotency)
	}

	c.readEvents(f.decoder, f.get("events"))

	planDefaults := Plan{HasAccess: true, MaxKeys: defaultMaxKeys}
	planDefaults.readMaxKeys(f)
	defaults := Operation{
		Timeout:           130 * time.Second,
		StreamTimeout:     15 * time.Minute,
		StreamIdleTimeout: 2 * time.Minute,
		MaxBody:           64 << 20,
	}
	defaults.readBounds(f)

	if plans := f.require("plans", "plans: {free: {credits: 100}}"); plans != nil {
		c.readPlans(f.decoder, plans, planDefaults)
	}
	if operations := f.require("operations", "operations: {search: {match: GET /search, cost: 1}}"); operations != nil {
		c.readOperations(f.decoder, operations, defaults)
	}
	c.readResources(f.decoder, f.get("resources"))
	everywhere := c.callVariables()
	c.readAnswers(f.decoder, everywhere)
	c.readDialect(f.decoder, f.get("dialect"), everywhere)
}

// named returns the entries of a section that needs at least one, and checks their names.
func (d *decoder) named(section *node, limit int) []*node {
	if len(section.children) == 0 && (section.kind == emptyNode || section.kind == mappingNode) {
		d.problems.add(section.keyLine, section.label()+" is empty", "Add at least one entry, indented beneath it.")
	}
	entries := d.entries(section, limit)
	for _, entry := range entries {
		if _, err := parseName(entry.key); err != nil {
			d.report(entry.keyLine, entry.key, err)
		}
	}
	return entries
}
