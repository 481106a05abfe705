package ledger

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"farebox/models"
)

const (
	// retryPause is the wait before steps are tried again, after an outage or for a locked account.
	retryPause = 25 * time.Millisecond
	// impatience is how long batches pass over locked accounts after one has kept them waiting.
	impatience = time.Second
	// maxAttempts bounds the tries of a batch that loses to other transactions.
	maxAttempts = 4
)

// batcher is the committer's goroutine: it decides what to do when a batch fails.
type batcher struct {
	*Committer
	link   *link
	cache  bookCache
	writer writer

	// deferred are steps that could not be committed yet, and retryAt is when they are tried again.
	deferred []*step
	retryAt  time.Time
	// impatientUntil is when batches go back to waiting for locks.
	impatientUntil time.Time
	isDown         bool
	// inHand are the steps of the batch being committed.
	inHand []*step
}

func newBatcher(c *Committer) *batcher {
	b := &batcher{Committer: c, cache: bookCache{books: make(map[models.ID]cachedBook)}, writer: writer{raised: raised{}}}
	b.link = newLink(c.ledger.db, b.refuseUnforwarded)
	return b
}

func (b *batcher) run(ctx context.Context) {
	defer b.link.release()
	defer b.logUnconfirmed()
	var steps []*step
	for ctx.Err() == nil {
		clear(steps)
		steps = steps[:0]
		if len(b.deferred) > 0 && !time.Now().Before(b.retryAt) {
			steps, b.deferred = append(steps, b.deferred...), nil
		}
		runtime.Gosched() // the calls that are ready to ask join this batch
		var closing bool
		steps, closing = b.take(steps)
		switch {
		case len(steps) > 0:
			b.process(ctx, slices.DeleteFunc(steps, (*step).isMoot))
		case closing && len(b.deferred) == 0:
			return
		default:
			b.sleep(ctx)
		}
	}
}

func (b *batcher) sleep(ctx context.Context) {
	var retry <-chan time.Time
	if len(b.deferred) > 0 {
		retry = time.After(time.Until(b.retryAt))
	}
	select {
	case <-b.wake:
	case <-retry:
	case <-ctx.Done():
	}
}

func (b *batcher) postpone(s *step) {
	if len(b.deferred) == 0 {
		b.retryAt = time.Now().Add(retryPause)
	}
	b.deferred = append(b.deferred, s)
}

// process sees every step answered or postponed.
func (b *batcher) process(ctx context.Context, steps []*step) {
	if len(steps) == 0 {
		return
	}
	b.inHand = steps
	var err error
	for attempt := range maxAttempts {
		accounts := accountsOf(steps)
		if err = b.commitObserved(ctx, steps, accounts); err == nil {
			b.noteOutage(nil)
			return
		}
		b.cache.forget(accounts)
		switch classify(err) {
		case lostRace:
		case lockedTooLong:
			b.impatientUntil = time.Now().Add(impatience)
		case outage:
			// A connection that died while idle deserves one more try on a new one.
			if attempt > 0 || b.isDown {
				b.giveUpForNow(steps, err)
				return
			}
		case badStep:
			// The first try may have gone wrong only for having trusted the cache.
			if attempt > 0 {
				b.isolate(ctx, steps, err)
				return
			}
		}
	}
	b.giveUpForNow(steps, err)
}

// isolate halves a batch until the step that the database refuses stands alone.
func (b *batcher) isolate(ctx context.Context, steps []*step, err error) {
	if len(steps) > 1 {
		b.process(ctx, steps[:len(steps)/2])
		b.process(ctx, steps[len(steps)/2:])
		return
	}
	s := steps[0]
	b.logger.Error("the database refused a ledger step", "request_id", s.call.RequestID, "account", s.call.Account, "error", err)
	if s.ticket != nil && !s.isAbandoned() {
		b.postpone(releaseStep(s.ticket))
	}
	s.fail(ErrUnavailable)
}

// giveUpForNow refuses the calls that have not been forwarded, at once. Those that have keep their place.
func (b *batcher) giveUpForNow(steps []*step, err error) {
	b.noteOutage(err)
	for _, s := range steps {
		if s.ticket != nil {
			b.postpone(s)
		} else {
			s.fail(ErrUnavailable)
		}
	}
}

// refuseUnforwarded keeps refusals prompt while the outcome of a commit cannot be learnt.
func (b *batcher) refuseUnforwarded(err error) {
	for _, s := range b.inHand {
		if s.ticket == nil {
			s.abandon()
		}
	}
	waiting, _ := b.take(nil)
	b.giveUpForNow(waiting, err)
}

func (b *batcher) noteOutage(err error) {
	switch {
	case err != nil && !b.isDown:
		b.logger.Error("the ledger cannot commit, so calls are refused", "error", err)
	case err == nil && b.isDown:
		b.logger.Info("the ledger commits again")
	}
	b.isDown = err != nil
}

type failure int

const (
	outage failure = iota
	lostRace
	lockedTooLong
	badStep
)

func classify(err error) failure {
	if errors.Is(err, errHoldGone) {
		return lostRace
	}
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting || !ok {
		return outage
	}
	switch class := refusal.Code[:2]; {
	case class == "40": // a stale stamp or a deadlock
		return lostRace
	case refusal.Code == "55P03":
		return lockedTooLong
	case class == "22" || class == "23" || class == "54" || class == "P0": // bad data, a constraint, a size, a trigger
		return badStep
	default:
		return outage
	}
}

// accountsOf lists the steps' accounts once each, in the order in which everyone locks them.
func accountsOf(steps []*step) []models.ID {
	accounts := make([]models.ID, len(steps))
	for i, s := range steps {
		accounts[i] = s.call.Account
	}
	slices.SortFunc(accounts, models.ID.Compare)
	return slices.Compact(accounts)
}
