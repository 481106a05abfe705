package webhooks

import (
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/models"
)

func TestNoCatalogCanNameOneOfFareboxsOwnTypes(t *testing.T) {
	for _, own := range append(models.OwnEvents(), models.OwnEvent{Type: models.EventWebhookTest}) {
		_, err := catalog.Parse([]byte("plans: {free: {}}\noperations: {a: {match: /a, cost: 1}}\nevents: {" + own.Type + ": {}}\n"))
		if err == nil || !strings.Contains(err.Error(), "are Farebox's own") {
			t.Errorf("%s: got %v", own.Type, err)
		}
	}
}
