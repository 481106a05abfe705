package payments

import (
	"context"
	"fmt"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// Quote says what a choice would cost. It does not call Stripe.
func (s *Service) Quote(ctx context.Context, actor accounts.Actor, id models.ID, choice Choice) (Quote, error) {
	account, err := s.Accounts.Account(ctx, actor, id)
	if err != nil {
		return Quote{}, err
	}
	known, err := s.readStanding(ctx, id)
	if err != nil {
		return Quote{}, err
	}
	return known.quote(s.DB.Now(), account.Book, s.Catalogs.Current().Catalog, choice)
}

// Agreed is what the customer was shown, and so the only price at which a change is made.
type Agreed struct{ Now, Monthly models.Cents }

// ChangePlan subscribes, or changes the plan or the blocks. If that needs a payment or a card, it returns Checkout's page.
func (s *Service) ChangePlan(ctx context.Context, actor accounts.Actor, id models.ID, choice Choice, agreed Agreed) (page string, err error) {
	err = s.act(ctx, actor, id, func(t *turn) error {
		if err := t.prepareOrder(); err != nil {
			return err
		}
		if err := t.followSubscription(); err != nil {
			return err
		}
		card, err := t.card()
		if err != nil {
			return err
		}
		var quote Quote
		err = t.write(func(c change) (err error) {
			if quote, err = t.quote(c.Now, c.book, c.plans, choice); err != nil {
				return err
			}
			if agreed != (Agreed{Now: quote.Now, Monthly: quote.Monthly()}) {
				return models.Errorf(models.Conflict, "The price has changed since you saw it, so nothing was bought. Check the new one.")
			}
			if quote.StartsNow || card == "" {
				return nil
			}
			t.customer.IsOverridden, t.customer.Forfeits = false, 0
			return t.wish(c, actor, quote.Deal)
		})
		title := dealTitle(t.Catalogs.Current().Catalog, quote.Deal)
		switch {
		case err != nil:
		case quote.StartsNow:
			page, err = t.openCheckout(actor, models.Payment{Kind: models.PayPlan, Amount: quote.Now, Deal: quote.Deal}, title+", for the rest of the month", "/dashboard/billing")
		case card == "":
			page, err = t.openCheckout(actor, models.Payment{Kind: models.PayCard, Deal: quote.Deal}, title, "/dashboard/billing")
		default:
			t.tellStripe()
		}
		return err
	})
	return page, err
}

// Cancel ends the subscription with the month, or at once if the catalog says so. It works while Stripe is down.
func (s *Service) Cancel(ctx context.Context, actor accounts.Actor, id models.ID) error {
	return s.act(ctx, actor, id, func(t *turn) error {
		err := t.write(func(c change) error {
			if t.customer.Plan == "" {
				return models.Errorf(models.Conflict, "There is no subscription to cancel.")
			}
			if t.terms.CancelsAtOnce {
				t.customer.Forfeits = t.month
			}
			return t.wish(c, actor, models.Deal{})
		})
		if err == nil {
			t.tellStripe()
		}
		return err
	})
}

func (t *turn) wish(c change, actor accounts.Actor, deal models.Deal) error {
	action, detail := "subscription.cancel", t.customer.Plan
	if deal.Plan != "" {
		action, detail = "subscription.change", fmt.Sprintf("%s with %d blocks", deal.Plan, deal.Blocks)
	}
	if err := accounts.Authorize(c.Tx, actor, t.account.ID, accounts.Spend, action, detail); err != nil {
		return err
	}
	t.customer.Wish(deal, t.month)
	return t.applyPlan(c)
}

// tellStripe passes on a wish that is stored, and so stands even if this fails: the account comes due again.
func (t *turn) tellStripe() {
	if err := t.followSubscription(); err != nil {
		t.Logger.Warn("a change of subscription has not reached Stripe yet", "account", t.account.ID, "error", err)
	}
}

func dealTitle(plans *catalog.Catalog, deal models.Deal) string {
	title := plans.Title() + ": " + titleOf(plans, deal.Plan)
	if deal.Blocks > 0 {
		title += fmt.Sprintf(" with add-on blocks (%d)", deal.Blocks)
	}
	return title
}
