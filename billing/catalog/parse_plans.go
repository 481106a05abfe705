package catalog

import "fmt"

const (
	defaultMaxBlocks   = 1_000
	maxPlanDescription = 500
)

func (c *Catalog) readPlans(d *decoder, section *node, defaults Plan) {
	for _, entry := range d.named(section, maxPlans) {
		plan := new(defaults)
		plan.Name = entry.key
		d.object(entry, plan.read)
		if first := c.DefaultPlan(); first != nil && plan.Default {
			d.problems.add(entry.keyLine, fmt.Sprintf("both %s and %s are the default plan", quoted(first.Name), quoted(plan.Name)),
				"Keep `default: true` on one of them.")
		}
		c.Plans = append(c.Plans, plan)
	}
	if len(c.Plans) == 1 {
		c.Plans[0].Default = true
	}
	if len(c.Plans) > 1 && c.DefaultPlan() == nil {
		d.problems.add(section.keyLine, "no plan is the default", "Add `default: true` to the plan that new accounts start on.")
	}
}

func (p *Plan) read(f *fields) {
	optional(f, "title", &p.Title, lineUpTo(maxTitle))
	optional(f, "description", &p.Description, textUpTo(maxPlanDescription))
	optional(f, "custom", &p.Custom, parseBool)
	optional(f, "default", &p.Default, parseBool)
	optional(f, "price", &p.Price, parseCharge)
	optional(f, "credits", &p.Credits, wholeBetween(0, MaxCredits))
	optional(f, "overage_price", &p.OveragePrice, parseMoney)
	if blocks := f.get("blocks"); blocks != nil {
		p.Block = &Block{}
		f.object(blocks, p.Block.read)
	}
	optional(f, "access", &p.HasAccess, parseBool)
	p.readMaxKeys(f)
	p.Limits = readLimits(f, LimitSpec{}, ByKey, ByAccount)
}

func (p *Plan) readMaxKeys(f *fields) { optional(f, "max_keys", &p.MaxKeys, wholeBetween(1, MostKeys)) }

func (b *Block) read(f *fields) {
	b.Credits = 1
	scalar(f.decoder, f.require("credits", "credits: 1000"), &b.Credits, wholeBetween(1, MaxCredits))
	scalar(f.decoder, f.require("price", `price: "5.00"`), &b.Price, parseCharge)
	most := MaxCredits / b.Credits
	b.Max = min(defaultMaxBlocks, most)
	optional(f, "max", &b.Max, wholeBetween(1, most))
}
