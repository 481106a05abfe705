package export

import (
	"sync"
	"time"

	"farebox/models"
)

// How many exports may run at once on a node.
const (
	maxForUser = 2
	maxInAll   = 8
)

// places counts the exports that are running.
type places struct {
	mu     sync.Mutex
	byUser map[models.ID]int
	taken  int
}

func (p *places) take(user models.ID) (leave func(), err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.byUser[user] >= maxForUser:
		return nil, busy("You have %d exports running. Wait for one to finish, or cancel it, and try again.", maxForUser)
	case p.taken >= maxInAll:
		return nil, busy("The server is busy with %d other exports. Try again in a minute.", maxInAll)
	case p.byUser == nil:
		p.byUser = make(map[models.ID]int)
	}
	p.byUser[user]++
	p.taken++
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.taken--
		if p.byUser[user]--; p.byUser[user] == 0 {
			delete(p.byUser, user)
		}
	}, nil
}

func busy(format string, limit int) error {
	err := models.Errorf(models.Throttled, format, limit)
	err.RetryAfter = time.Minute
	return err
}
