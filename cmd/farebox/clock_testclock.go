//go:build testclock

package main

import (
	"fmt"
	"os"
	"time"

	"farebox/models"
)

// newClock starts at FAREBOX_CLOCK and runs on from there, so that a test can see a month turn.
func newClock() (models.Clock, error) {
	text := os.Getenv("FAREBOX_CLOCK")
	if text == "" {
		return time.Now, nil
	}
	start, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return nil, fmt.Errorf("FAREBOX_CLOCK must be a time such as 2030-01-31T23:59:50Z, not %q", text)
	}
	began := time.Now()
	return func() time.Time { return start.Add(time.Since(began)) }, nil
}
