package ledger

import (
	"maps"
	"time"

	"farebox/models"
)

const (
	// maxCacheWeight is about 20 MB. A book weighs bookWeight, and 1 more for each grant and counter.
	maxCacheWeight = 180_000
	bookWeight     = 5
	// maxCarriedCounters bounds the counters that one book gathers.
	maxCarriedCounters = 2048
	// quietBatches is how many batches in a row must find a book untouched by others before the
	// cached copy is tried again. An account that is busy on two nodes thus stays on locks.
	quietBatches = 8
)

// bookCache is the books as the committer last wrote them. Only its goroutine uses it.
type bookCache struct {
	books  map[models.ID]cachedBook
	weight int
}

type cachedBook struct {
	// book is nil after a failed batch, which may have changed it. Then lastStamp was its stamp.
	book      *Book
	lastStamp int64
	distrust  int
	weight    int
}

// draft starts drafts from the cache, if it has all that the steps read and that is likely to be current.
func (c *bookCache) draft(accounts []models.ID, steps []*step, now time.Time) (drafts []*draft, trusted bool) {
	drafts = make([]*draft, len(accounts))
	for i, account := range accounts {
		cached := c.books[account]
		if cached.book == nil || cached.distrust > 0 || cached.book.isBehind(now) {
			return nil, false
		}
		drafts[i] = &draft{Book: cached.book}
	}
	for _, s := range steps {
		if s.claims() || (len(s.counters) > 0 && !c.books[s.call.Account].book.hasCounters(s.counters)) {
			return nil, false
		}
	}
	return drafts, true
}

// keep stores a book that was read under its lock and is about to be marked saved.
func (c *bookCache) keep(book *Book) {
	cached, known := c.books[book.Account]
	if known && cached.stamp() != book.saved.stamp {
		cached.distrust = quietBatches
	} else {
		cached.distrust = max(0, cached.distrust-1)
		book.carryCounters(cached.book)
	}
	weight := bookWeight + len(book.Grants) + len(book.counters)
	c.weight += weight - cached.weight
	c.books[book.Account] = cachedBook{book: book, distrust: cached.distrust, weight: weight}
	if c.weight <= maxCacheWeight {
		return
	}
	for account, other := range c.books { // in no order
		delete(c.books, account)
		if c.weight -= other.weight; c.weight <= maxCacheWeight {
			return
		}
	}
}

// carryCounters takes over the other counters of a copy that proved current. Without them,
// two keys of one account would keep sending each other back to the lock.
func (b *Book) carryCounters(from *Book) {
	if from == nil || len(from.counters) == 0 || len(from.counters) > maxCarriedCounters {
		return
	}
	maps.Copy(from.counters, b.counters)
	b.counters = from.counters
}

// forget drops the books of a batch that failed, and remembers their stamps,
// so that keep can tell which of them someone else wrote.
func (c *bookCache) forget(accounts []models.ID) {
	for _, account := range accounts {
		if cached, known := c.books[account]; known {
			cached.lastStamp, cached.book = cached.stamp(), nil
			c.books[account] = cached
		}
	}
}

func (c cachedBook) stamp() int64 {
	if c.book != nil {
		return c.book.saved.stamp
	}
	return c.lastStamp
}
