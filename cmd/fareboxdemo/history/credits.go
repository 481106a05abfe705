package history

import (
	"context"

	"farebox/billing/accounts"
	"farebox/models"
)

// refill keeps a few days of credits in an account that no plan provides for.
func (c *customer) refill(ctx context.Context) error {
	if !c.api.IsMetered() {
		return nil
	}
	account, err := c.stage.Accounts.Account(ctx, c.owner, c.id)
	if err != nil || float64(account.Book.Balance().Remaining) > 10*c.callsPerDay {
		return err
	}
	if c.sellsTopUps() {
		return c.topUp(int64(c.callsPerDay))(ctx)
	}
	return c.grant(50*int64(c.callsPerDay), "Paid by bank transfer")(ctx)
}

func (c *customer) grant(credits int64, reason string) act {
	return func(ctx context.Context) error {
		if !c.api.IsMetered() {
			return nil
		}
		_, _, err := c.stage.Accounts.Adjust(ctx, c.admin, c.id, accounts.Adjustment{Credits: credits, Reason: reason})
		return err
	}
}

func (c *customer) redeem(code string) act {
	return func(ctx context.Context) error {
		if !c.api.IsMetered() {
			return nil
		}
		_, err := c.stage.Accounts.Redeem(ctx, c.owner, c.id, code)
		return err
	}
}

// refundACall has the admin give back what the latest charge took.
func (c *customer) refundACall() act {
	return func(ctx context.Context) error {
		charges, err := c.stage.Accounts.SearchEntries(ctx, c.admin, c.id, accounts.EntryFilter{Kind: models.EntryCharge}, models.PageRequest{Limit: 1})
		if err != nil || len(charges.Items) == 0 {
			return err
		}
		_, err = c.stage.Accounts.Refund(ctx, c.admin, c.id, charges.Items[0].RequestID.String(), "The answer was out of date")
		return err
	}
}
