// Package progress shows how far a long command has come.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
)

const width = 30

// Bar is redrawn in place on a terminal. Anywhere else, as in a log, it gets a line for each tenth of the way.
type Bar struct {
	out        io.Writer
	isTerminal bool
	// percent is the last that was shown.
	percent int
}

// NewBar returns a bar that has yet to be shown.
func NewBar(out io.Writer) *Bar {
	bar := &Bar{out: out}
	if file, isFile := out.(*os.File); isFile {
		info, err := file.Stat()
		bar.isTerminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return bar
}

// Show draws the bar at a share from 0 to 1, with words after it.
func (b *Bar) Show(share float64, words string) {
	percent, format := int(share*100), "\r%s"
	if !b.isTerminal {
		percent, format = percent/10*10, "%s\n"
	}
	if percent > b.percent {
		b.percent = percent
		fmt.Fprintf(b.out, format, fmt.Sprintf("[%-*s] %3d%%  %s", width, strings.Repeat("#", percent*width/100), percent, words))
	}
}

// End leaves a terminal on a new line.
func (b *Bar) End() {
	if b.isTerminal && b.percent > 0 {
		fmt.Fprintln(b.out)
	}
}
