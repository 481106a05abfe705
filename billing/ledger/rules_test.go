package ledger_test

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

func wantShort(t *testing.T, err error) (capped bool) {
	t.Helper()
	short, ok := errors.AsType[*ledger.ShortError](err)
	if !ok {
		t.Fatalf("got %v, want a refusal for lack of credits", err)
	}
	return short.OverageCapped
}

func TestTheSoonestToEndIsSpentFirstAndFreeBeforePaid(t *testing.T) {
	d := newDesk(t, "tiny")                       // grant 1
	d.topUp(5)                                    // 2
	d.adjust(4, time.Time{})                      // 3
	d.switchTo("tiny", 1)                         // 4
	d.adjust(3, d.Period.End())                   // 5
	d.adjust(2, ledgertest.Day(time.January, 20)) // 6
	charge := d.charges[d.spend(40).RequestID]
	ledgertest.Equal(t, "moves", charge.Moves.JSON(), "[[6,-2],[5,-3],[1,-10],[4,-20],[3,-4],[2,-1]]")
}

func TestOverageFollowsTheGrantsUpToItsCapAtThePriceInForce(t *testing.T) {
	d := newDesk(t, "metered")
	d.switchTo("metered", 1)
	call := d.begin(40)
	d.apply(strings.Replace(ledgertest.Plans, "0.01", "0.05", 1))
	d.settle(call, 40)
	charge := d.charges[call.RequestID]
	ledgertest.Equal(t, "overage", charge.Overage, 10)
	ledgertest.Equal(t, "price", charge.OveragePrice.Decimal.String(), "0.01")
	ledgertest.Equal(t, "balance after", charge.BalanceAfter, 0)
	ledgertest.Equal(t, "capped", d.refuses(1), true)

	ledgertest.Must(t, d.SetOverageCap(new(int64(12))))
	ledgertest.Equal(t, "new price", d.charges[d.spend(1).RequestID].OveragePrice.Decimal.String(), "0.05")
	d.OverageEnabled = false
	ledgertest.Equal(t, "capped", d.refuses(1), false)
}

func TestThreeIdleMonthsGiveOneAllowance(t *testing.T) {
	d := newDesk(t, "free")
	d.spend(30)
	d.setClock(ledgertest.Day(time.May, 2))
	d.want(100, 0)
	d.wantKinds("grant charge expiry grant")
}

func TestAClockThatGoesBackReopensNothing(t *testing.T) {
	d := newDesk(t, "free")
	d.setClock(ledgertest.Day(time.February, 1))
	d.setClock(ledgertest.Day(time.January, 31))
	d.spend(2)
	d.setClock(ledgertest.Day(time.February, 1))
	d.want(98, 2)
}

func TestRenewalKeepsTopUps(t *testing.T) {
	d := newDesk(t, "free")
	d.topUp(50)
	d.spend(30)
	d.setClock(d.Period.End())
	d.want(150, 0)
}

func TestSwitchingPlansBackAndForthCreatesNoCredit(t *testing.T) {
	d := newDesk(t, "free")
	d.topUp(5)
	call := d.spend(30)
	for range 3 {
		d.switchTo("tiny", 0)
		d.want(5, 30)
		d.switchTo("free", 0)
		d.want(75, 30)
	}
	d.switchTo("tiny", 0)
	d.refund(call)
	d.want(15, 0)
}

func TestAReleaseAfterADowngradeReturnsOnlyWhatTheNewPlanAllows(t *testing.T) {
	d := newDesk(t, "free")
	call := d.begin(60)
	d.switchTo("tiny", 0)
	d.want(0, 0)
	d.expire(call)
	d.want(10, 0)
}

func TestACatalogsNewAllowanceWaitsForNextMonth(t *testing.T) {
	d := newDesk(t, "free")
	d.apply(strings.Replace(ledgertest.Plans, "credits: 100}", "credits: 500}", 1))
	d.switchTo("tiny", 0)
	d.switchTo("free", 0)
	d.want(100, 0)
	d.setClock(d.Period.End())
	d.want(500, 0)
}

func TestManyBlocksThatGrowDoNotOverflow(t *testing.T) {
	withBlocks := func(blocks string) string { return strings.Replace(ledgertest.Plans, "credits: 20,", blocks, 1) }
	d := newDesk(t, "free")
	d.apply(withBlocks("credits: 1, max: 1000000000000,"))
	d.switchTo("tiny", catalog.MaxCredits)
	d.apply(withBlocks("credits: 1000000000000,"))
	d.setClock(d.Period.End())
	d.want(10+catalog.MaxCredits, 0)
}

func TestAHoldBelongsToItsMonth(t *testing.T) {
	d := newDesk(t, "free")
	call := d.begin(10)
	d.setClock(d.Period.End())
	d.settle(call, 4)
	d.want(100, 0)
	d.refund(call)
	d.want(100, 0)
	d.wantKinds("grant expiry grant charge expiry refund expiry")
}

func TestAHoldIsAtLeastOneCredit(t *testing.T) {
	for _, credits := range []int64{0, -5, math.MinInt64} {
		d := newDesk(t, "metered")
		d.begin(credits)
		ledgertest.Equal(t, "held", d.Balance().Held, 1)
	}
}

func TestACostAboveTheBalanceTakesWhatThereIs(t *testing.T) {
	d := newDesk(t, "free")
	d.spend(97)
	charged, shortfall := d.settle(d.begin(3), 8)
	ledgertest.Equal(t, "charged and shortfall", [2]int64{charged, shortfall}, [2]int64{3, 5})
	d.want(0, 100)
	d.refuses(1)
}

func TestNoQuantityRaisesABalance(t *testing.T) {
	d := newDesk(t, "metered")
	d.refuses(math.MaxInt64)
	d.settle(d.begin(2), math.MinInt64)
	d.want(10, 0)
	d.settle(d.begin(2), math.MaxInt64)
	d.want(0, 20)
	for _, credits := range []int64{math.MinInt64, math.MaxInt64, 0, -1} {
		if errOf(d.Adjust(d.now, credits, time.Time{}, models.Cause{})) == nil || errOf(d.TopUp(d.now, credits, models.Cause{})) == nil {
			t.Errorf("%d credits were accepted", credits)
		}
	}
	d.wantKinds("grant charge")
}

func TestAReversedPaymentIsADebtThatLaterCreditsPayFirst(t *testing.T) {
	d := newDesk(t, "metered")
	grant := d.topUp(50)
	d.spend(35)
	ledgertest.Must(t, errOf(d.Reverse(d.now, grant, 50, models.Cause{})))
	ledgertest.Equal(t, "balance after", d.Entries[len(d.Entries)-1].BalanceAfter, -25)
	d.refuses(1)
	d.setClock(d.Period.End())
	ledgertest.Equal(t, "debt", d.Balance().Debt, 15)
	d.topUp(20)
	d.want(5, 0)
}

func TestFailuresAndRefundsDoNotCountAsUsed(t *testing.T) {
	d := newDesk(t, "free")
	for range 3 {
		d.spend(2)
	}
	d.settle(d.begin(2), 0)
	d.refund(d.spend(2))
	d.want(94, 6)
}

func TestRefusedCallsDoNotEatANewBlock(t *testing.T) {
	d := newDesk(t, "tiny")
	d.spend(10)
	for range 20 {
		d.refuses(2)
	}
	d.switchTo("tiny", 1)
	d.spend(20)
	d.want(0, 30)
}

func TestTheBalanceIsNetOfHoldsAndLimitIsAllowancePlusBlocks(t *testing.T) {
	d := newDesk(t, "metered")
	d.switchTo("metered", 2)
	d.topUp(7)
	d.spend(4)
	d.begin(3)
	ledgertest.Equal(t, "balance", d.Balance(), ledger.Balance{Plan: "metered", Remaining: 50, Used: 4, Limit: 50, Held: 3, Period: d.Period})
	ledgertest.Equal(t, "reset", d.Balance().ResetsAt(), time.Date(2030, 2, 1, 0, 0, 0, 0, time.UTC))
}
