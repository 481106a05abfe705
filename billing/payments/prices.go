package payments

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/catalog"
	"farebox/models"
)

// part is one item of a subscription.
type part struct {
	// kind is planPart or blockPart.
	plan, kind string
	price      models.Cents
	quantity   int64
}

const planPart, blockPart = "plan", "block"

// partsOf leaves out what costs nothing.
func partsOf(deal models.Deal) (parts []part) {
	if deal.PlanPrice > 0 {
		parts = append(parts, part{deal.Plan, planPart, deal.PlanPrice, 1})
	}
	if deal.Blocks > 0 {
		parts = append(parts, part{deal.Plan, blockPart, deal.BlockPrice, deal.Blocks})
	}
	return parts
}

// addTo reads an item or an invoice's line into a deal, if its price is one of ours.
func (s *Service) addTo(deal *models.Deal, price *stripe.Price, quantity int64) {
	if price == nil || !s.isOurs(price.Metadata) {
		return
	}
	if deal.Plan = price.Metadata[planKey]; price.Metadata[partKey] == blockPart {
		deal.Blocks, deal.BlockPrice = quantity, models.Cents(price.UnitAmount)
	} else {
		deal.PlanPrice = models.Cents(price.UnitAmount)
	}
}

// priceOf finds or makes the price of a part. Its lookup key holds the amount, so a price that
// changes in the catalog is a new one, and those who subscribed at the old stay on that.
func (s *Service) priceOf(ctx context.Context, item part) (string, error) {
	plans := s.Catalogs.Current().Catalog
	product := fmt.Sprintf("farebox_%s_%s_%.8x", s.installation, item.kind, sha256.Sum256([]byte(item.plan)))
	key := fmt.Sprintf("%s_%s_%d", product, plans.Currency, item.price)
	if id, isKnown := s.prices.Load(key); isKnown {
		return id.(string), nil
	}
	found, err := gather[stripe.Price]("find a price", s.api.Prices.List(&stripe.PriceListParams{ListParams: listWithin(ctx), LookupKeys: []*string{&key}}).Iter)
	if err != nil {
		return "", err
	}
	if len(found) == 0 {
		metadata := s.marked(planKey, item.plan, partKey, item.kind)
		_, err := s.api.Products.New(&stripe.ProductParams{Params: within(ctx), ID: &product, Name: new(productName(plans, item)), Metadata: metadata})
		if err != nil && refusalIn(err).Code != stripe.ErrorCodeResourceAlreadyExists {
			return "", failed("make a product", err)
		}
		// If two nodes make it at once, either price will do.
		price, err := s.api.Prices.New(&stripe.PriceParams{
			Params: within(ctx), Product: &product, Currency: &plans.Currency, UnitAmount: new(int64(item.price)), TaxBehavior: new(taxIsAdded),
			Recurring: &stripe.PriceRecurringParams{Interval: new("month")}, LookupKey: &key, TransferLookupKey: new(true), Metadata: metadata,
		})
		if found = append(found, price); err != nil {
			return "", failed("make a price", err)
		}
	}
	s.prices.Store(key, found[0].ID)
	return found[0].ID, nil
}

func productName(plans *catalog.Catalog, item part) string {
	name := plans.Title() + ": " + titleOf(plans, item.plan)
	if item.kind == blockPart {
		name += ", add-on block"
	}
	return name
}

func titleOf(plans *catalog.Catalog, name string) string {
	if plan := plans.Plan(name); plan != nil && plan.Title != "" {
		return plan.Title
	}
	return catalog.InWords(name)
}

// listedDeal is a plan at the catalog's prices.
func listedDeal(plan *catalog.Plan, blocks int64) models.Deal {
	deal := models.Deal{Plan: plan.Name, Blocks: blocks, PlanPrice: models.CentsOf(plan.Price)}
	if plan.Block != nil {
		deal.BlockPrice = models.CentsOf(plan.Block.Price)
	}
	return deal
}
