package payments

import (
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// AutoTopUp buys an Amount of credits whenever the balance is under the Threshold, up to a MonthlyCap before tax.
type AutoTopUp struct {
	Threshold          int64
	Amount, MonthlyCap decimal.Decimal
}

// SetAutoTopUp turns automatic top-ups on, or with nil off. If there is no card yet, it returns the page that saves one.
func (s *Service) SetAutoTopUp(ctx context.Context, actor accounts.Actor, id models.ID, rule *AutoTopUp) (page string, err error) {
	err = s.act(ctx, actor, id, func(t *turn) error {
		if rule == nil {
			return t.storeAutoTopUp(actor, AutoTopUp{})
		}
		if err := rule.check(t.Catalogs.Current().Catalog, t.account); err != nil {
			return err
		}
		if err := t.prepareOrder(); err != nil {
			return err
		}
		card, err := t.card()
		if err == nil && card == "" {
			page, err = t.openCheckout(actor, models.Payment{Kind: models.PayCard}, "A card for automatic top-ups", "/dashboard/topup")
		}
		if err != nil {
			return err
		}
		return t.storeAutoTopUp(actor, *rule)
	})
	return page, err
}

func (r AutoTopUp) check(plans *catalog.Catalog, account models.Account) error {
	var checks models.Checks
	if _, err := quoteTopUp(plans, account, r.Amount); models.HasCode(err, models.Invalid) {
		checks = models.Public(err).Fields
	} else if err != nil {
		return err
	}
	checks.Require(r.Threshold >= 1 && r.Threshold <= catalog.MaxCredits, "threshold", "Give a balance from 1 to 1,000,000,000,000.")
	checks.Require(!r.MonthlyCap.LessThan(r.Amount), "monthly_cap", "The cap must allow at least one top-up.")
	return checks.Err()
}

func (t *turn) storeAutoTopUp(actor accounts.Actor, rule AutoTopUp) error {
	return t.write(func(c change) error {
		customer := &t.customer
		customer.AutoThreshold, customer.AutoAmount, customer.AutoCap, customer.AutoStopped = rule.Threshold, models.CentsOf(rule.Amount), models.CentsOf(rule.MonthlyCap), ""
		return accounts.Authorize(c.Tx, actor, t.account.ID, accounts.Spend, "payment.auto_top_up",
			fmt.Sprintf("%s under %d, at most %s a month", rule.Amount, rule.Threshold, rule.MonthlyCap))
	})
}

func isAuto(p *models.Payment) bool { return p.Kind == models.PayAutoTopUp }

func autoInFlight(p *models.Payment) bool { return isAuto(p) && isOutstanding(p) }

// autoSpent is what automatic top-ups have taken this month, or are taking.
func (s *standing) autoSpent() (spent models.Cents) {
	for _, payment := range s.all(isAuto) {
		if models.MonthOf(payment.CreatedAt) == s.month && (isOutstanding(payment) || payment.Status == models.PaymentPaid) {
			spent += payment.Amount
		}
	}
	return spent
}

// isLow counts what is held as still there, since much of a hold may come back.
func isLow(book *ledger.Book, threshold int64) bool {
	balance := book.Balance()
	return balance.Debt == 0 && balance.Remaining+balance.Held-book.OverageHeld < threshold
}

func (t *turn) topUpAutomatically() error {
	if err := t.each(autoInFlight, t.chargeCard); err != nil {
		return err
	}
	if t.customer.AutoAmount == 0 || t.customer.AutoStopped != "" || t.find(autoInFlight) != nil {
		return nil
	}
	card, err := t.card()
	if err != nil || t.find(func(p *models.Payment) bool { return p.Kind == models.PayCard && isOutstanding(p) }) != nil {
		return err
	}
	var attempt *models.Payment
	err = t.write(func(c change) error {
		customer := t.customer
		if t.mayBuy() != nil || !isLow(c.book, customer.AutoThreshold) || t.autoSpent()+customer.AutoAmount > customer.AutoCap {
			return nil
		}
		quote, err := quoteTopUp(c.plans, t.account, customer.AutoAmount.Decimal())
		switch {
		case err != nil:
			return t.stopAutoTopUp(c, err.Error())
		case card == "":
			return t.stopAutoTopUp(c, "No card is saved.")
		}
		attempt = t.add(models.Payment{Kind: models.PayAutoTopUp, Amount: quote.Cost, Credits: quote.Credits, MethodID: card, IsInvoiced: t.CollectsTax})
		return t.save(c.Tx, attempt)
	})
	if err != nil || attempt == nil {
		return err
	}
	return t.chargeCard(attempt)
}

func (t *turn) stopAutoTopUp(c change, why string) error {
	if t.customer.AutoAmount == 0 || t.customer.AutoStopped != "" {
		return nil
	}
	t.customer.AutoStopped = why
	return c.Publish(models.NewEvent(c.Now, t.account.ID, models.EventAutoTopUpStopped, "", models.EventFacts{Reason: why}))
}

func (t *turn) declineAutoTopUp(attempt *models.Payment, why string) error {
	return t.write(func(c change) error {
		attempt.Status, attempt.Note = models.PaymentFailed, why
		return t.stopAutoTopUp(c, why)
	}, attempt)
}

const noteWithdrawn = "It was called off before the card was charged."

// stillWants reports whether an attempt that was held up may be sent, as the account and its rule are now.
func (t *turn) stillWants(attempt *models.Payment) bool {
	customer := t.customer
	return attempt.Note != noteWithdrawn && t.mayBuy() == nil && customer.AutoStopped == "" &&
		attempt.Amount <= customer.AutoAmount && t.autoSpent() <= customer.AutoCap
}

func (t *turn) withdraw(attempt *models.Payment) error {
	attempt.Status, attempt.Note = models.PaymentCanceled, noteWithdrawn
	return t.note(attempt)
}
