package ledger

import (
	"time"

	"farebox/models"
)

const (
	maxCachedBooks = 30_000
	// quietBatches is how many batches in a row must find a book untouched by others before the
	// cached copy is tried again. An account that is busy on two nodes thus stays on locks.
	quietBatches = 8
)

// bookCache is the books as the committer last wrote them. Only its goroutine uses it.
type bookCache map[models.ID]cachedBook

type cachedBook struct {
	// book is nil after a failed batch, which may have changed it.
	book      *Book
	lastStamp int64
	distrust  int
}

// draft starts drafts from the cache, if every account's copy is likely to be current.
func (c bookCache) draft(accounts []models.ID, now time.Time) (drafts []*draft, trusted bool) {
	for _, account := range accounts {
		if cached := c[account]; cached.book == nil || cached.distrust > 0 || cached.book.isBehind(now) {
			return nil, false
		}
	}
	drafts = make([]*draft, len(accounts))
	for i, account := range accounts {
		drafts[i] = &draft{Book: c[account].book}
	}
	return drafts, true
}

// keep stores a book that was read under its lock and is about to be marked saved.
func (c bookCache) keep(book *Book) {
	cached, known := c[book.Account]
	switch {
	case !known && len(c) >= maxCachedBooks:
		for other := range c { // any one
			delete(c, other)
			break
		}
	case known && cached.stamp() != book.saved.stamp:
		cached.distrust = quietBatches
	case cached.distrust > 0:
		cached.distrust--
	}
	c[book.Account] = cachedBook{book: book, distrust: cached.distrust}
}

// forget drops the books of a batch that failed, and remembers their stamps,
// so that keep can tell which of them someone else wrote.
func (c bookCache) forget(accounts []models.ID) {
	for _, account := range accounts {
		if cached, known := c[account]; known {
			c[account] = cachedBook{lastStamp: cached.stamp(), distrust: cached.distrust}
		}
	}
}

func (c cachedBook) stamp() int64 {
	if c.book != nil {
		return c.book.saved.stamp
	}
	return c.lastStamp
}
