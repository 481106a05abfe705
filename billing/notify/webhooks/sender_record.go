package webhooks

import (
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"farebox/models"
)

// retryWindow runs from a delivery's first attempt to its last.
const retryWindow = 72 * time.Hour

// backOff is the wait after so many failed attempts. Up to a tenth is added, so that a backlog spreads out.
func backOff(attempts int) time.Duration {
	waits := []time.Duration{5 * time.Second, time.Minute, 5 * time.Minute, 30 * time.Minute, time.Hour, 2 * time.Hour, 4 * time.Hour, 8 * time.Hour, 12 * time.Hour}
	wait := waits[min(attempts, len(waits))-1]
	return wait + rand.N(wait/10)
}

// advance adds an attempt to a delivery, and reports whether that has used up its retries.
func advance(d *models.Delivery, attempt models.Attempt, now time.Time) (exhausted bool) {
	d.Attempts = append(d.Attempts, attempt)
	switch windowEnds := d.Attempts[0].At.Add(retryWindow); {
	case attempt.Succeeded():
		d.State, d.DueAt = models.DeliveryDelivered, nil
	case d.State != models.DeliveryPending: // another node has ended it, while this one stalled
	case d.Retries && attempt.At.Before(windowEnds):
		d.DueAt = new(now.Add(min(backOff(len(d.Attempts)), windowEnds.Sub(now))))
	default:
		d.State, d.DueAt = models.DeliveryFailed, nil
		return d.Retries
	}
	return false
}

// verdict is what a round says about its endpoint.
type verdict struct {
	succeeded, exhausted, gone bool
	failedAt                   *time.Time
}

func (s *sender) record(tx *models.Tx, endpoint *models.Webhook, r round) error {
	if len(r.attempts) == 0 {
		return nil
	}
	var deliveries []models.Delivery
	err := deliveriesOf(tx.DB, *endpoint).Where("event_id = ANY(?::uuid[])", models.IDArray(slices.Collect(maps.Keys(r.attempts)))).Find(&deliveries).Error
	if err != nil {
		return err
	}
	var v verdict
	for _, delivery := range deliveries {
		attempt := r.attempts[delivery.EventID]
		v.exhausted = advance(&delivery, attempt, tx.Now) || v.exhausted
		v.succeeded = v.succeeded || attempt.Succeeded()
		v.gone = v.gone || delivery.Retries && attempt.Status == http.StatusGone
		if delivery.Retries && (v.failedAt == nil || attempt.At.Before(*v.failedAt)) {
			v.failedAt = &attempt.At
		}
		if err := store(tx, delivery); err != nil {
			return err
		}
	}
	if endpoint.URL != r.endpoint.URL || !endpoint.IsOn() {
		return nil
	}
	return s.judge(tx, endpoint, v)
}

// judge switches off an endpoint that has taken nothing for a whole retry window, or says that it is gone.
func (s *sender) judge(tx *models.Tx, endpoint *models.Webhook, v verdict) error {
	switch {
	case v.succeeded && endpoint.FailingSince == nil, !v.succeeded && v.failedAt == nil:
		return nil
	case v.succeeded:
		endpoint.FailingSince = nil
		return tx.Save(endpoint).Error
	case endpoint.FailingSince == nil:
		endpoint.FailingSince = v.failedAt
	}
	switch {
	case v.gone:
		return s.switchOff(tx, endpoint, models.DisabledGone)
	case v.exhausted && tx.Now.Sub(*endpoint.FailingSince) >= retryWindow:
		return s.switchOff(tx, endpoint, models.DisabledFailing)
	}
	return tx.Save(endpoint).Error
}

func (s *sender) switchOff(tx *models.Tx, endpoint *models.Webhook, why models.DisabledFor) error {
	if endpoint.AccountID.IsZero() { // the console's overview shows it too
		tx.AfterCommit(func() {
			s.logger.Warn("one of the operator's webhook endpoints is switched off", "endpoint", endpoint.ID, "at", OriginOf(endpoint.URL), "reason", why)
		})
	}
	return switchOff(tx, endpoint, why)
}
