package payments

import (
	"context"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// TopUpQuote is the whole credits that an amount buys, and what those cost, which may be a little less.
type TopUpQuote struct {
	Credits int64
	Cost    models.Cents
}

// CreditsFor prices an amount at a price above zero.
func CreditsFor(amount, price decimal.Decimal) TopUpQuote {
	credits, _ := amount.QuoRem(price, 0)
	credits = decimal.Min(credits, decimal.NewFromInt(catalog.MaxCredits))
	return TopUpQuote{Credits: credits.IntPart(), Cost: models.CentsOf(credits.Mul(price).RoundCeil(2))}
}

func quoteTopUp(plans *catalog.Catalog, account models.Account, amount decimal.Decimal) (TopUpQuote, error) {
	price, terms := accounts.Summary{Account: account}.CreditPriceIn(plans), plans.Payments
	if !price.IsPositive() {
		return TopUpQuote{}, models.Errorf(models.Conflict, "Top-ups are not sold here.")
	}
	if amount.LessThan(terms.MinTopUp) || amount.GreaterThan(terms.MaxTopUp) {
		return TopUpQuote{}, models.FieldErrorf(models.Invalid, "amount", "A top-up must be from %s to %s.",
			inWords(models.CentsOf(terms.MinTopUp), plans.Currency), inWords(models.CentsOf(terms.MaxTopUp), plans.Currency))
	}
	quote := CreditsFor(amount, price)
	if quote.Cost.Decimal().LessThan(plans.SmallestCharge()) {
		return quote, models.FieldErrorf(models.Invalid, "amount", "That is too little, as one %s costs %s %s.", plans.Brand.CreditWord.One, price, strings.ToUpper(plans.Currency))
	}
	return quote, nil
}

func inWords(amount models.Cents, currency string) string {
	return amount.Decimal().StringFixed(2) + " " + strings.ToUpper(currency)
}

func topUpTitle(plans *catalog.Catalog, credits int64) string {
	return fmt.Sprintf("%s: %d %s", plans.Title(), credits, plans.Brand.CreditWord.Many)
}

// TopUp returns the Checkout page on which the account buys credits, at its price of this moment.
func (s *Service) TopUp(ctx context.Context, actor accounts.Actor, id models.ID, amount decimal.Decimal) (page string, err error) {
	err = s.act(ctx, actor, id, func(t *turn) error {
		plans := t.Catalogs.Current().Catalog
		quote, err := quoteTopUp(plans, t.account, amount)
		if err != nil {
			return err
		}
		if err := t.prepareOrder(); err != nil {
			return err
		}
		page, err = t.openCheckout(actor, models.Payment{Kind: models.PayTopUp, Amount: quote.Cost, Credits: quote.Credits}, topUpTitle(plans, quote.Credits), "/dashboard/topup")
		return err
	})
	return page, err
}
