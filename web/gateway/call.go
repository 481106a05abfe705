package gateway

import (
	"net/http"
	"net/netip"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/web/answercache"
	"farebox/web/ratelimit"
)

// run is the request path. A stage refuses the call, answers it, or hands it to the next.
func (c *call) run() *refusal {
	for _, stage := range [...]func(*call) *refusal{
		(*call).preflight,
		(*call).match,
		(*call).limitAddress,
		(*call).findKey,
		(*call).enter,
		(*call).checkAccess,
		(*call).limitKey,
		(*call).quote,
		(*call).replay,
		(*call).useCache,
		(*call).hold,
		(*call).forward,
		(*call).answer, // prices and settles first
	} {
		if refusal := stage(c); refusal != nil || c.status != 0 {
			return refusal
		}
	}
	return nil
}

// finish runs however the call ended, a panic included, so no hold or log row is forgotten.
func (c *call) finish() {
	c.release()
	c.leavePlaces()
	c.log()
	c.report()
	c.exchange.close()
	c.upload.close()
	c.requestBody.free()
	c.storedRoom.free()
	c.answerBody.free()
	c.leave()
}

// call is one request on its way through the stages, each of which fills in its part.
type call struct {
	*Gateway
	w       http.ResponseWriter
	r       *http.Request
	id      models.ID
	idText  string
	client  netip.Addr
	arrived time.Time // by the injected clock
	began   time.Time // by the monotonic one

	target    *target
	path      string
	operation *catalog.Operation
	params    map[string]string
	// isInProcess is set for a call from the playground or MCP, and onlyOperation for one from MCP.
	isInProcess   bool
	onlyOperation string

	key string
	// lentKey stands in for key in a call from the playground.
	lentKey *models.Key
	// credential is nil if the key is not known, and on a public operation if it does not work.
	credential *accounts.Credential

	seatOf                models.ID
	isSeated, hasLogShare bool

	// shortLimits and monthlyLimits are the key's. States are those of the short limits asked so far.
	shortLimits, monthlyLimits []catalog.Limit
	states                     []catalog.LimitState
	places                     []ratelimit.Place
	// refusedBy is the slot of a monthly limit that refused the call.
	refusedBy string

	// requestBody is the whole body if isBuffered, and otherwise what upload begins with.
	requestBody *buffer
	isBuffered  bool
	upload      *upload
	price       catalog.Quote

	claim    *ledger.Claim
	replayed bool
	// cacheState is "HIT" or "MISS" if the call has a cacheKey.
	cacheState string
	cacheKey   answercache.Key

	// storedRoom stands for the memory of a large answer that was fetched from either.
	storedRoom *buffer

	// ticket is the open hold, or nil.
	ticket *ledger.Ticket
	// balance and monthlyCounts are the latest, if hasBalance.
	balance       ledger.Balance
	monthlyCounts []int64
	hasBalance    bool
	charged       int64

	exchange   *exchange
	answerBody *buffer

	// waited is the time spent on the upstream and the caller, and added is the rest of it
	// until the answer began. Both are 0 unless calls are observed.
	waited, added time.Duration

	// status is 0 until the answer has begun.
	status  int
	outcome string
	detail  string
	refused *refusal
}

func (g *Gateway) newCall(w http.ResponseWriter, r *http.Request) *call {
	c := &call{Gateway: g, w: w, r: r, client: g.Proxies.Client(r), arrived: g.DB.Now(), began: time.Now(), target: g.currentTarget()}
	// The id is always our own: a caller's could be reused, and charges are unique by it.
	c.id = models.NewID(c.arrived)
	c.idText = c.id.String()
	if r.ContentLength != 0 {
		c.readUntil(c.began.Add(clientTimeout))
	}
	return c
}

// account is zero for a caller with no key.
func (c *call) account() models.ID {
	if c.credential == nil {
		return models.ID{}
	}
	return c.credential.AccountID
}

// clientTimeout is how long a caller may take over a body that we buffer, or over one write of ours.
const clientTimeout = 30 * time.Second

// Setting a deadline fails only if the connection is gone, which the next read or write reports.

func (c *call) readUntil(deadline time.Time) {
	_ = http.NewResponseController(c.w).SetReadDeadline(deadline)
}

func (c *call) writeUntil(deadline time.Time) {
	_ = http.NewResponseController(c.w).SetWriteDeadline(deadline)
}
