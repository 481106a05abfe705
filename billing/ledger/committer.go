package ledger

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"farebox/models"
)

const (
	// holdWait and settleWait bound how long a call waits for the database. An answer that the
	// upstream has already made is worth waiting longer for.
	holdWait   = 3 * time.Second
	settleWait = 5 * time.Second
	// holdGrace is how long a hold outlasts its call's time-out.
	holdGrace = joinWindow + holdWait + settleWait

	maxBatch = 1024
	// maxBatchBytes bounds the stored answers of one batch.
	maxBatchBytes = 4 << 20
	// maxQueue bounds the steps of calls that have yet to be forwarded.
	maxQueue = 16_384
)

// ErrUnavailable means that the database did not take a step in time. The call is not charged.
var ErrUnavailable = errors.New("the ledger is unavailable")

var errTicketUsed = errors.New("the hold has been settled or extended already")

// Committer holds and settles the gateway's calls. Whatever arrives during one commit goes
// into the next, so a busy account costs one transaction for many calls and an idle one waits for nothing.
type Committer struct {
	ledger *Ledger
	logger *slog.Logger
	// observe may be nil.
	observe func(Commit)

	holdWait, settleWait time.Duration
	timers               sync.Pool

	mu      sync.Mutex
	queue   []*step
	closing bool
	stopped bool
	wake    chan struct{}

	abort   context.CancelFunc
	running sync.WaitGroup
}

// StartCommitter starts the node's committer, which keeps one of the pool's connections.
func (l *Ledger) StartCommitter(logger *slog.Logger) *Committer {
	return l.StartObservedCommitter(logger, nil)
}

// StartObservedCommitter also tells observe, which must not block, of each batch.
func (l *Ledger) StartObservedCommitter(logger *slog.Logger, observe func(Commit)) *Committer {
	ctx, abort := context.WithCancel(context.Background())
	c := &Committer{ledger: l, logger: logger, observe: observe, holdWait: holdWait, settleWait: settleWait, wake: make(chan struct{}, 1), abort: abort}
	c.running.Go(func() { newBatcher(c).run(ctx) })
	return c
}

// Close commits what is waiting, unless ctx ends first, and stops.
func (c *Committer) Close(ctx context.Context) {
	c.mu.Lock()
	c.closing = true
	c.mu.Unlock()
	c.signal()
	defer context.AfterFunc(ctx, c.abort)()
	c.running.Wait()
	c.abort()
	c.mu.Lock()
	c.stopped = true
	c.mu.Unlock()
}

// Peek returns the balance of a call's account, and its monthly counts.
func (c *Committer) Peek(call Call) (Receipt, error) {
	done, err := c.await(&step{kind: peekStep, call: call}, c.holdWait)
	return done.Receipt, err
}

// Hold admits a call that may take up to timeout, and sets its credits aside. A free call gets a
// ticket only if it has a Claim. A refusal is a *ShortError, a *CapError, a *QuotaError or
// ErrClaimed, and comes with a receipt.
func (c *Committer) Hold(call Call, credits int64, timeout time.Duration) (*Ticket, Receipt, error) {
	done, err := c.await(&step{kind: placeStep, call: call, credits: credits, lifetime: timeout + holdGrace}, c.holdWait)
	return done.ticket, done.Receipt, err
}

// Withdraw gives back the monthly quota of a call that was admitted in that period, and then refused.
func (c *Committer) Withdraw(call Call, period models.Month) (Receipt, error) {
	done, err := c.await(&step{kind: withdrawStep, call: call, period: period}, c.holdWait)
	return done.Receipt, err
}

// Extend exchanges a ticket for one that lasts timeout from now, as a stream needs.
// The new ticket is nil if the hold had lapsed.
func (c *Committer) Extend(ticket *Ticket, timeout time.Duration) (*Ticket, Receipt, error) {
	done, err := c.await(&step{kind: extendStep, call: ticket.call, ticket: ticket, lifetime: timeout + holdGrace}, c.settleWait)
	return done.ticket, done.Receipt, err
}

// Settle ends a hold, charging cost. It returns once that is on disk. A cost of 0 releases it.
func (c *Committer) Settle(ticket *Ticket, cost int64) (Receipt, error) {
	done, err := c.await(&step{kind: settleStep, call: ticket.call, ticket: ticket, credits: cost}, c.settleWait)
	return done.Receipt, err
}

func (c *Committer) await(s *step, patience time.Duration) (result, error) {
	if s.ticket != nil && s.ticket.used.Swap(true) {
		return result{}, errTicketUsed
	}
	s.done = make(chan struct{})
	s.noteCounters()
	if !c.enqueue(s) {
		return result{}, ErrUnavailable
	}
	timer, pooled := c.timers.Get().(*time.Timer)
	if pooled {
		timer.Reset(patience)
	} else {
		timer = time.NewTimer(patience)
	}
	defer c.timers.Put(timer)
	defer timer.Stop()
	select {
	case <-s.done:
	case <-timer.C:
		s.abandon()
	}
	if s.isAbandoned() {
		return result{}, ErrUnavailable
	}
	return s.result, s.err
}

func (c *Committer) enqueue(s *step) bool {
	c.mu.Lock()
	accepted := !c.stopped && (s.ticket != nil || (len(c.queue) < maxQueue && !c.closing))
	if accepted {
		c.queue = append(c.queue, s)
	}
	c.mu.Unlock()
	c.signal()
	return accepted
}

func (c *Committer) signal() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// take appends the waiting steps to batch, up to maxBatch in all.
func (c *Committer) take(batch []*step) (steps []*step, closing bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	count := 0
	for bytes := 0; count < len(c.queue) && len(batch)+count < maxBatch && bytes < maxBatchBytes; count++ {
		if ticket := c.queue[count].ticket; ticket != nil {
			bytes += len(ticket.answer)
		}
	}
	batch = append(batch, c.queue[:count]...)
	rest := copy(c.queue, c.queue[count:])
	clear(c.queue[rest:])
	c.queue = c.queue[:rest]
	return batch, c.closing
}

// deliver answers a committed step. If its caller has given up and told the client so,
// what the step did is undone.
func (c *Committer) deliver(ctx context.Context, s *step) {
	switch {
	case s.answer():
	case s.result.ticket != nil:
		s.result.ticket.unforwarded = s.kind == placeStep
		c.enqueue(releaseStep(s.result.ticket))
	case s.result.Charged > 0:
		c.running.Go(func() { c.refundUndelivered(ctx, s.call) })
	}
}

const undeliveredReason = "The answer was not delivered, because the database was too slow to confirm its charge"

func (c *Committer) refundUndelivered(ctx context.Context, call Call) {
	const attempts = 60
	var err error
	for range attempts {
		err = c.ledger.db.Write(ctx, func(tx *models.Tx) error {
			return c.ledger.refundUnlessReplayed(tx, call)
		})
		if err == nil || models.HasCode(err, models.Conflict) {
			return
		}
		if !pause(ctx, time.Second) {
			break
		}
	}
	c.logger.Error("a call was charged but not answered; refund it through the admin API",
		"request_id", call.RequestID, "account", call.Account, "error", err)
}

// pause waits, and reports whether ctx is still alive.
func pause(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}
