package webhooks

import (
	"context"
	"sync"
	"time"

	"farebox/models"
)

// round is the deliveries that a lane sends at once.
type round struct {
	endpoint models.Webhook
	letters  []Letter
	// attempts has none for a letter that was cut short.
	attempts map[models.ID]models.Attempt
}

// serve sends an endpoint's due deliveries until there are none, or its turn is over.
func (s *sender) serve(ctx context.Context, id models.ID) (err error) {
	for turnEnds, leased := time.Now().Add(turnTime), true; leased && err == nil; {
		var r round
		if err = s.withDatabase(ctx, func(ctx context.Context) error { return s.load(ctx, id, &r) }); err != nil {
			return err
		}
		s.send(ctx, &r)
		goOn := ctx.Err() == nil && time.Now().Before(turnEnds) && len(r.letters) > 0
		err = s.withDatabase(ctx, func(ctx context.Context) error {
			return s.DB.Write(ctx, func(tx *models.Tx) (err error) {
				leased, err = s.finish(tx, id, r, goOn)
				return err
			})
		})
	}
	return err
}

// load reads the endpoint afresh for each round, so that a change to it holds from the next.
func (s *sender) load(ctx context.Context, id models.ID, r *round) error {
	found := s.DB.Read(ctx).Where("id = ? AND lease_id = ? AND disabled_at IS NULL", id, s.leaseID).Limit(1).Find(&r.endpoint)
	if found.Error != nil || found.RowsAffected == 0 {
		return found.Error
	}
	return lettersOf(s.DB.Read(ctx), r.endpoint).Where("due_at <= ?", s.DB.Now()).Order("due_at, event_id").Limit(laneWidth).Find(&r.letters).Error
}

func (s *sender) send(ctx context.Context, r *round) {
	r.attempts = map[models.ID]models.Attempt{}
	var mu sync.Mutex
	var requests sync.WaitGroup
	for _, letter := range r.letters {
		requests.Go(func() {
			if attempt := s.attempt(ctx, r.endpoint, letter); attempt.Status != 0 || ctx.Err() == nil {
				mu.Lock()
				defer mu.Unlock()
				r.attempts[letter.EventID] = attempt
			}
		})
	}
	requests.Wait()
}

// finish records a round, and keeps the lease only if the lane may go on and has more to send.
func (s *sender) finish(tx *models.Tx, id models.ID, r round, goOn bool) (leased bool, err error) {
	var endpoint models.Webhook
	if found := forUpdate(tx).Where("id = ?", id).Limit(1).Find(&endpoint); found.Error != nil || found.RowsAffected == 0 {
		return false, found.Error
	}
	if err := s.record(tx, &endpoint, r); err != nil {
		return false, err
	}
	// Read under the endpoint's lock, so that no delivery is added unseen.
	var next struct{ DueAt *time.Time }
	if err := deliveriesOf(tx.DB, endpoint).Select("min(due_at) AS due_at").Where("due_at IS NOT NULL").Scan(&next).Error; err != nil {
		return false, err
	}
	if next.DueAt != nil && !next.DueAt.After(tx.Now) {
		if next.DueAt = &tx.Now; goOn && endpoint.IsOn() {
			return true, nil
		}
	}
	return false, tx.Exec("UPDATE webhooks SET wake_at = ?, lease_id = NULL, leased_until = NULL WHERE id = ? AND lease_id = ?", next.DueAt, id, s.leaseID).Error
}
