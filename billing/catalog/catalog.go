// Package catalog reads the operator's description of an API, and answers the
// two questions that the gateway asks of it: which operation is this call, and
// what does it cost? It does no I/O. A Catalog never changes once parsed, so any
// number of goroutines may share one.
package catalog

import (
	"net/url"
	"time"

	"github.com/shopspring/decimal"
)

// MaxCredits bounds any one amount, so that sums of amounts fit an int64.
const MaxCredits int64 = 1_000_000_000_000

// Catalog is a parsed and checked catalog file. Its lists keep the file's order.
type Catalog struct {
	Source          string // UTF-8 with LF line ends and no BOM, however the file was saved
	Name            string
	Upstream        *url.URL // nil if the file names none
	Currency        string   // lower case
	CreditPrice     decimal.Decimal
	UpstreamHeaders []UpstreamHeader
	Plans           []*Plan
	Operations      []*Operation
	Events          []EventType
	Resources       []*Resource
	KeyPrefix       string
	Limits          []Limit
	Groups          []*Group
	CORS            *CORS // nil leaves it to the upstream
	Dialect         *Dialect
	Brand           Brand
	SignUp          SignUp
	Payments        Payments
	// RefuseAfterRefund refuses an idempotency key whose call was refunded, rather than run it again.
	RefuseAfterRefund bool

	ipLimits         []Limit
	operationsByName map[string]*Operation
	router           router
}

// Plan is what an account gets each month, and what that costs.
type Plan struct {
	Name         string
	Title        string // may be empty
	Description  string
	Default      bool
	Custom       bool // its price and allowance are agreed with each account
	Price        decimal.Decimal
	Credits      int64
	OveragePrice decimal.Decimal // zero means no overage
	Block        *Block          // nil means no add-on blocks
	HasAccess    bool            // false for a plan that may call nothing
	MaxKeys      int64
	Limits       []Limit
}

// Block is a monthly add-on to a plan's allowance. An account may have Max of them.
type Block struct {
	Credits int64
	Price   decimal.Decimal
	Max     int64
}

// Operation is a priced set of routes.
type Operation struct {
	Name              string
	Summary           string // one line
	Description       string
	Routes            []Route
	Parameters        []Parameter  // with every path parameter, listed or not
	RequestBody       *RequestBody // nil if the catalog describes none
	Timeout           time.Duration
	StreamTimeout     time.Duration // for the whole stream
	StreamIdleTimeout time.Duration
	MaxBody           int64
	Listed            ListedPrice
	Public            bool
	Plans             []string // nil means every plan
	Limits            []Limit
	Groups            []*Group
	Cache             time.Duration // 0 means never
	Answer            *Answer       // nil unless Farebox answers it
	Webhook           WebhookCall   // empty unless it manages the caller's webhooks

	price    price
	ipLimits []Limit
	owners   []string
}

// Plan returns the plan with this name, or nil.
func (c *Catalog) Plan(name string) *Plan {
	for _, plan := range c.Plans {
		if plan.Name == name {
			return plan
		}
	}
	return nil
}

// DefaultPlan returns the plan of new accounts. Every parsed catalog has one.
func (c *Catalog) DefaultPlan() *Plan {
	for _, plan := range c.Plans {
		if plan.Default {
			return plan
		}
	}
	return nil
}

// Operation returns the operation with this name, or nil.
func (c *Catalog) Operation(name string) *Operation {
	return c.operationsByName[name]
}
