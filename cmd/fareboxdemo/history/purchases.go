package history

import (
	"context"
	"path"
	"slices"

	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
)

// The places of plans among those that are sold.
const cheapest, middling = 0.0, 0.5

func (s *Story) soldPlans() []*catalog.Plan {
	return slices.DeleteFunc(slices.Clone(s.api.Plans), func(plan *catalog.Plan) bool { return !plan.IsSold() })
}

func (s *Story) sellsTopUps() bool { return s.api.CreditPrice.IsPositive() }

func (c *customer) subscribe(place float64) act {
	return func(ctx context.Context) error {
		sold, shop := c.soldPlans(), c.stage.Node.Payments
		if c.pays = len(sold) == 0; c.pays {
			return c.refill(ctx)
		}
		choice := payments.Choice{Plan: sold[int(place*float64(len(sold)))].Name}
		quote, err := shop.Quote(ctx, c.owner, c.id, choice)
		if err != nil {
			return err
		}
		page, err := shop.ChangePlan(ctx, c.owner, c.id, choice, payments.Agreed{Now: quote.Now, Monthly: quote.Monthly()})
		if err != nil {
			return err
		}
		return c.checkOut(ctx, page)
	}
}

func (c *customer) cancel() act {
	return func(ctx context.Context) error {
		if c.pays = false; len(c.soldPlans()) == 0 {
			return nil
		}
		return c.stage.Node.Payments.Cancel(ctx, c.owner, c.id)
	}
}

func (c *customer) topUp(amount int64) act {
	return func(ctx context.Context) error {
		if !c.sellsTopUps() {
			return nil
		}
		page, err := c.stage.Node.Payments.TopUp(ctx, c.owner, c.id, decimal.NewFromInt(amount))
		if err != nil {
			return err
		}
		return c.checkOut(ctx, page)
	}
}

func (c *customer) topUpAutomatically() act {
	return func(ctx context.Context) error {
		if c.isAutomatic = c.sellsTopUps(); !c.isAutomatic {
			return nil
		}
		rule := &payments.AutoTopUp{Threshold: 200, Amount: decimal.NewFromInt(10), MonthlyCap: decimal.NewFromInt(50)}
		page, err := c.stage.Node.Payments.SetAutoTopUp(ctx, c.owner, c.id, rule)
		if err != nil {
			return err
		}
		return c.checkOut(ctx, page)
	}
}

// checkOut pays at Stripe's page, if there is one, and comes back as a browser does.
func (c *customer) checkOut(ctx context.Context, page string) error {
	if page == "" {
		return nil
	}
	if err := c.stage.Stripe.Pay(path.Base(page), fakestripe.GoodCard); err != nil {
		return err
	}
	return c.stage.Node.Payments.Return(ctx, c.owner, c.id)
}

// getMoneyBack has the operator refund, at Stripe, the top-up that the customer has just bought.
func (c *customer) getMoneyBack() act {
	return func(context.Context) error {
		if !c.sellsTopUps() {
			return nil
		}
		paid := c.stage.Stripe.Payments()
		_, err := c.stage.Stripe.Refund(paid[len(paid)-1].PaymentIntent, paid[len(paid)-1].Amount)
		return err
	}
}

// loseCard makes the next renewal fail.
func (c *customer) loseCard() act {
	return func(ctx context.Context) error {
		account, err := c.stage.Accounts.Account(ctx, c.owner, c.id)
		if err != nil {
			return err
		}
		status, err := c.stage.Node.Payments.Status(ctx, account)
		c.stage.Stripe.SetCards(status.StripeID, fakestripe.DeclinedCard)
		return err
	}
}
