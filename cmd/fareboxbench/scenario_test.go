package main

import (
	"testing"

	"farebox/billing/catalog"
)

func TestTheScenariosCatalogIsValid(t *testing.T) {
	if _, err := catalog.Parse([]byte("upstream: http://127.0.0.1:7000\n" + benchCatalog)); err != nil {
		t.Error(err)
	}
}
