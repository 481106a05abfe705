package ui

// Bar is one value of a chart.
type Bar struct {
	// Label names the bar on the axis, and Detail is shown when it is pointed at.
	Label, Detail string
	Value         int64
	// Tick, if any bar has one, is written on the axis in place of evenly spread labels.
	Tick string
}

const (
	maxGridSteps = 4
	maxLabels    = 5
	// barShare is how much of its lane a bar fills.
	barShare      = 0.64
	minLanes      = 7
	maxSpacedBars = 100
	// minBarHeight keeps a small value visible beside a large one.
	minBarHeight = 0.012
)

// plot places bars on a grid, in shares of the chart's width and height.
type plot struct {
	bars        []Bar
	step, steps int64
	hasTicks    bool
}

// newPlot picks the smallest round step of which a few reach the highest bar.
func newPlot(bars []Bar) plot {
	highest, hasTicks := int64(1), false
	for _, bar := range bars {
		highest, hasTicks = max(highest, bar.Value), hasTicks || bar.Tick != ""
	}
	for magnitude := int64(1); ; magnitude *= 10 {
		for _, step := range []int64{magnitude, 2 * magnitude, 5 * magnitude} {
			if steps := (highest-1)/step + 1; steps <= maxGridSteps {
				return plot{bars: bars, step: step, steps: max(2, steps), hasTicks: hasTicks}
			}
		}
	}
}

func (p plot) gridValues() []int64 {
	values := make([]int64, p.steps+1)
	for i := range values {
		values[i] = int64(i) * p.step
	}
	return values
}

func (p plot) height(value int64) float64 {
	if value <= 0 {
		return 0
	}
	return max(minBarHeight, float64(value)/float64(p.step*p.steps))
}

func (p plot) y(value int64) string { return percent(1 - p.height(value)) }

// x is the position of a point that is so far through a bar's lane.
func (p plot) x(lane int, through float64) string {
	return percent((float64(lane) + through) / float64(len(p.bars)))
}

// tick is what the axis says under a bar, which for most is nothing.
func (p plot) tick(lane int) string {
	if !p.hasTicks && lane%(len(p.bars)/maxLabels+1) == 0 {
		return p.bars[lane].Label
	}
	return p.bars[lane].Tick
}

// isDense reports whether there are too many bars to point at one, so that only the bars themselves are drawn.
func (p plot) isDense() bool { return len(p.bars) > maxSpacedBars }

// barWidth is the share of its lane that a bar fills. A few bars stay slim, and very many touch, or they would shimmer.
func (p plot) barWidth() float64 {
	if p.isDense() {
		return 1
	}
	return barShare * min(1, float64(len(p.bars))/minLanes)
}
