//go:build !testclock

package main

import (
	"time"

	"farebox/models"
)

func newClock() (models.Clock, error) { return time.Now, nil }
