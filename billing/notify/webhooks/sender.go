package webhooks

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"farebox/models"
)

const (
	pollInterval = 250 * time.Millisecond
	// A killed node's endpoints are free when their leases end.
	leaseTime, renewInterval = 6 * time.Second, 1500 * time.Millisecond

	// A node serves maxLanes endpoints at once. Those that are failing get a lane only while half are free.
	maxLanes = 128
	// laneWidth is how many requests an endpoint has open at most, from all nodes together.
	laneWidth = 8
	// turnTime is when an endpoint with a backlog goes to the end of the queue.
	turnTime = 5 * time.Second

	// The lanes share this many database connections, which leaves the rest to calls.
	laneConnections = 2
	databaseTimeout = 5 * time.Second
)

// sender is one node's share of the deliveries. It leases an endpoint that has some due, and gives it a lane:
// a goroutine of its own, so that it waits for no other endpoint.
type sender struct {
	*Service
	logger    *slog.Logger
	transport *http.Transport
	leaseID   models.ID
	database  chan struct{}

	lanes sync.WaitGroup
	mu    sync.Mutex
	held  map[models.ID]bool
}

// Send delivers until ctx ends. Attempts that this cuts short are not counted, and another node can make them at once.
func (s *Service) Send(ctx context.Context, logger *slog.Logger) {
	node := &sender{
		Service: s, logger: logger, transport: s.Guard.transport(), leaseID: models.NewID(time.Now()),
		database: make(chan struct{}, laneConnections), held: map[models.ID]bool{},
	}
	node.lanes.Go(func() { models.Poll(ctx, renewInterval, logger, "webhook leases", node.renew) })
	models.Poll(ctx, pollInterval, logger, "webhook deliveries", func(poll context.Context) error {
		endpoints, err := node.lease(poll)
		for _, id := range endpoints {
			node.startLane(ctx, id)
		}
		return err
	})
	node.lanes.Wait()
}

const leaseEndpoints = `
WITH due AS MATERIALIZED (
	SELECT id FROM webhooks
	WHERE wake_at <= ? AND disabled_at IS NULL AND (leased_until IS NULL OR leased_until < now())
		AND id <> ALL(?::uuid[]) AND (failing_since IS NULL OR ?)
	ORDER BY wake_at LIMIT ? FOR UPDATE SKIP LOCKED)
UPDATE webhooks SET lease_id = ?, leased_until = now() + make_interval(secs => ?) FROM due WHERE webhooks.id = due.id RETURNING due.id`

func (s *sender) lease(ctx context.Context) (ids []models.ID, err error) {
	held := s.heldIDs()
	room, failingToo := maxLanes-len(held), len(held) < maxLanes/2
	if failingToo {
		room -= maxLanes / 2
	}
	var leased []struct{ ID models.ID }
	err = s.DB.Read(ctx).Raw(leaseEndpoints, s.DB.Now(), models.IDArray(held), failingToo, room, s.leaseID, leaseTime.Seconds()).Scan(&leased).Error
	for _, endpoint := range leased {
		ids = append(ids, endpoint.ID)
	}
	return ids, err
}

func (s *sender) renew(ctx context.Context) error {
	held := s.heldIDs()
	if len(held) == 0 {
		return nil
	}
	return s.DB.Read(ctx).Exec(`UPDATE webhooks SET leased_until = now() + make_interval(secs => ?) WHERE id IN (
		SELECT id FROM webhooks WHERE id = ANY(?::uuid[]) AND lease_id = ? ORDER BY id FOR UPDATE)`, leaseTime.Seconds(), models.IDArray(held), s.leaseID).Error
}

func (s *sender) heldIDs() []models.ID {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.held))
}

func (s *sender) startLane(ctx context.Context, id models.ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.held[id] = true
	s.lanes.Go(func() {
		if err := s.serve(ctx, id); err != nil { // its lease runs out, and it is tried again
			s.logger.Warn("cannot work on a webhook endpoint's deliveries", "endpoint", id, "error", err)
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.held, id)
	})
}

// withDatabase outlives ctx, so that a stopping node still records what it has sent.
func (s *sender) withDatabase(ctx context.Context, use func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), databaseTimeout)
	defer cancel()
	select {
	case s.database <- struct{}{}:
		defer func() { <-s.database }()
		return use(ctx)
	case <-ctx.Done():
		return ctx.Err()
	}
}
