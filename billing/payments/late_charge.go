package payments

import (
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// doubtWatch is how long we look for a charge that Stripe makes after we have given its request up.
const doubtWatch = 3 * 24 * time.Hour

// mayBeChargedLate is an automatic top-up that ended after a request whose outcome was unknown.
func mayBeChargedLate(p *models.Payment, now time.Time) bool {
	return isAuto(p) && !p.IsInvoiced && !isOutstanding(p) && p.RetryAt != nil && now.Sub(*p.RetryAt) < doubtWatch
}

// findLateCharges has a charge sent back if its top-up was over by then, since Stripe may yet carry out a request that it answered with a 500.
func (t *turn) findLateCharges() error {
	return t.each(func(p *models.Payment) bool { return mayBeChargedLate(p, t.DB.Now()) }, func(attempt *models.Payment) error {
		intents, err := t.intentsOf(attempt)
		for _, intent := range intents {
			if err == nil && intent.Status == stripe.PaymentIntentStatusSucceeded && intent.ID != attempt.IntentID {
				err = t.write(func(c change) error { return t.recordLateCharge(c, intent) })
			}
		}
		return err
	})
}

func (t *turn) recordLateCharge(c change, intent *stripe.PaymentIntent) error {
	var known int64
	if err := c.Model(&models.Payment{}).Where("intent_id = ? AND intent_id <> ''", intent.ID).Count(&known).Error; err != nil || known > 0 {
		return err
	}
	late := t.add(models.Payment{Kind: models.PayAutoTopUp, Amount: models.Cents(intent.Amount), Currency: string(intent.Currency)})
	markPaid(c, late, intent.ID, intent.Amount)
	sendBack(late, "The card was charged for a top-up that was already over.")
	return t.save(c.Tx, late)
}
