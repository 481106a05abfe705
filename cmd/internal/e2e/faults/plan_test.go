package faults

import (
	"errors"
	"math/rand/v2"
	"sync"
	"time"
)

const (
	faultInterval = 550 * time.Millisecond
	// maxAtOnce bounds the faults that overlap or wait for their turn.
	maxAtOnce = 8
	// aimTime is how long a fault waits for a call or a commit to hit, before it tries the next node.
	aimTime = time.Second
)

// errMissed says that a fault was not injected, for its target was busy or idle.
var errMissed = errors.New("it found nothing to hit")

// fault is all that the seed decides of one. Which calls it meets is up to the machine.
type fault struct {
	kind kind
	node int
	// size, from 0 to 1, chooses its length or its target.
	size float64
}

// between is the fault's share of a range.
func (f fault) between(least, most time.Duration) time.Duration {
	return least + time.Duration(f.size*float64(most-least))
}

// planFaults begins with one of each kind, and goes on by their weights.
func planFaults(seed uint64, count, nodes int) (plan []fault) {
	all := kinds()
	var weighted []kind
	for _, k := range all {
		for range k.weight {
			weighted = append(weighted, k)
		}
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for i := range count {
		f := fault{kind: weighted[random.IntN(len(weighted))], node: random.IntN(nodes), size: random.Float64()}
		if i < len(all) {
			f.kind = all[i]
		}
		plan = append(plan, f)
	}
	return plan
}

// injection is a fault that really happened.
type injection struct {
	Kind         string
	Node         int
	Began, Ended time.Time
}

// injectAll returns once every fault has happened and is over.
func injectAll(c *cluster, plan []fault) (injected []injection) {
	var (
		mu      sync.Mutex
		running sync.WaitGroup
	)
	places := make(chan struct{}, maxAtOnce)
	for _, f := range plan {
		time.Sleep(faultInterval)
		places <- struct{}{}
		running.Go(func() {
			defer func() { <-places }()
			done, err := inject(c, f)
			if err != nil {
				c.t.Errorf("the fault %q failed: %v", f.kind.name, err)
				return
			}
			mu.Lock()
			defer mu.Unlock()
			injected = append(injected, done)
		})
	}
	running.Wait()
	return injected
}

// inject tries one node after another until the fault hits.
func inject(c *cluster, f fault) (done injection, err error) {
	await(retryTime, func() bool {
		done = injection{Kind: f.kind.name, Node: f.node, Began: time.Now()}
		err = f.kind.inject(c.nodes[f.node], f)
		done.Ended, f.node = time.Now(), (f.node+1)%len(c.nodes)
		return !errors.Is(err, errMissed)
	})
	return done, err
}

// holding runs a fault if no other is at work on those parts.
func holding(run func() error, parts ...*sync.Mutex) error {
	for _, part := range parts {
		if !part.TryLock() {
			return errMissed
		}
		defer part.Unlock()
	}
	return run()
}
