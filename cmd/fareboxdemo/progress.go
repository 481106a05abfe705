package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const barWidth = 30

// progressBar is redrawn in place on a terminal. Anywhere else it gets a line for each fifth of the way.
type progressBar struct {
	out        io.Writer
	isTerminal bool
	// percent is the last that was shown, or -1.
	percent int
}

func newProgressBar(out io.Writer) *progressBar {
	bar := &progressBar{out: out, percent: -1}
	if file, ok := out.(*os.File); ok {
		info, err := file.Stat()
		bar.isTerminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return bar
}

func (b *progressBar) show(share float64, at time.Time) {
	percent, format := int(share*100), "\r%s"
	if !b.isTerminal {
		percent, format = percent/20*20, "%s\n"
	}
	if percent == b.percent {
		return
	}
	b.percent = percent
	done := percent * barWidth / 100
	fmt.Fprintf(b.out, format, fmt.Sprintf("Three months of history [%s%s] %3d%%  %s",
		strings.Repeat("#", done), strings.Repeat(".", barWidth-done), percent, at.UTC().Format("_2 Jan 2006")))
}

func (b *progressBar) end() {
	if b.isTerminal && b.percent >= 0 {
		fmt.Fprintln(b.out)
	}
}
