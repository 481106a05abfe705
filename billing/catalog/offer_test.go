package catalog

import (
	"fmt"
	"testing"
)

func TestAdviceIsTheCheapestAllowanceThatIsEnough(t *testing.T) {
	const plans = `
plans:
  closed: {default: true, access: false}
  large: {price: 100, credits: 10000, overage_price: "0.011"}
  small: {price: 10, credits: 1000, blocks: {credits: 500, price: 20, max: 6}, limits: [{requests: 900, per: month}]}
  agreed: {custom: true}
operations:
  any: {match: /a, cost: 1}
  dear: {match: /b, cost: 1, plans: [large]}
  little: {match: /c, cost: 1, plans: [small]}
  open: {match: /d, cost: 0, public: true, limits: [{requests: 1, per: day, by: ip}]}
`
	said := func(offer *Offer) string {
		if offer == nil {
			return "none"
		}
		return fmt.Sprintf("%s+%d/%d/%d=%s", offer.Plan.Name, offer.Blocks, offer.TopUp, offer.Overage, offer.Price)
	}
	for _, test := range []struct {
		top   string
		calls map[string]int64
		want  string
	}{
		{"", map[string]int64{"any": 900}, "small+0/0/0=10 none custom=false callable=true outgrown=0"},
		{"", map[string]int64{"any": 500, "little": 500}, "small+0/0/0=10 none custom=false callable=true outgrown=1"},
		{"", map[string]int64{"any": 1001}, "small+1/0/0=30 none custom=false callable=true outgrown=1"},
		{"", map[string]int64{"any": 3001}, "large+0/0/0=100 none custom=false callable=true outgrown=0"},
		{"", map[string]int64{"dear": 1}, "large+0/0/0=100 none custom=false callable=true outgrown=0"},
		{"", map[string]int64{"any": 10_001}, "large+0/0/1=100.02 none custom=true callable=true outgrown=0"},
		{"", map[string]int64{"any": 20_001}, "none none custom=true callable=true outgrown=0"},
		{"", map[string]int64{"little": 4001}, "none none custom=false callable=true outgrown=0"},
		{"", map[string]int64{"dear": 1, "little": 1}, "none none custom=false callable=false outgrown=0"},
		{"", map[string]int64{"open": 31}, "closed+0/0/0=0 none custom=false callable=true outgrown=1"},
		{"credit_price: 0.01", map[string]int64{"any": 5000}, "large+0/0/0=100 small+0/4000/0=50 custom=false callable=true outgrown=0"},
		{"credit_price: 0.01", map[string]int64{"dear": MaxCredits}, "large+0/999999990000/0=10000000000 none custom=false callable=true outgrown=0"},
	} {
		c := mustParse(t, test.top+plans)
		var demands []Demand
		for name, calls := range test.calls {
			cost, _ := c.Operation(name).FixedCost()
			demands = append(demands, Demand{c.Operation(name), calls, calls * cost})
		}
		a := c.Advise(demands)
		if got := fmt.Sprintf("%s %s custom=%t callable=%t outgrown=%d", said(a.Best), said(a.Cheaper), a.Custom != nil, a.IsCallable, len(a.Outgrown)); got != test.want {
			t.Errorf("%v: got %s, want %s", test.calls, got, test.want)
		}
	}
}
