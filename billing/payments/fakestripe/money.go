package fakestripe

import (
	"fmt"
	"strings"
)

const maxAmount = 99_999_999

func (p *params) currency(name string) string {
	code := strings.ToLower(p.str(name))
	if code != "" && (len(code) != 3 || strings.Trim(code, "abcdefghijklmnopqrstuvwxyz") != "") {
		p.fail(invalid(name, "Invalid currency: %s.", code))
	}
	return code
}

// minimumCharge is in the currency's minor unit.
func minimumCharge(currency string) int64 {
	switch currency {
	case "gbp":
		return 30
	case "aed", "myr", "pln", "ron":
		return 200
	case "dkk":
		return 250
	case "nok", "sek":
		return 300
	case "hkd":
		return 400
	case "mxn", "thb":
		return 1000
	case "czk":
		return 1500
	case "huf":
		return 17500
	default:
		return 50
	}
}

func checkAmount(param string, amount int64, currency string) error {
	if least := minimumCharge(currency); amount < least {
		return invalid(param, "Amount must be at least %s.", formatMoney(least, currency)).withCode("amount_too_small")
	}
	if amount > maxAmount {
		return invalid(param, "Amount must be no more than %s.", formatMoney(maxAmount, currency)).withCode("amount_too_large")
	}
	return nil
}

func formatMoney(amount int64, currency string) string {
	if currency == "jpy" || currency == "krw" {
		return fmt.Sprintf("%d %s", amount, strings.ToUpper(currency))
	}
	return fmt.Sprintf("%.2f %s", float64(amount)/100, strings.ToUpper(currency))
}

// share is amount × part ÷ whole, rounded half away from zero.
func share(amount, part, whole int64) int64 {
	if amount < 0 {
		return -share(-amount, part, whole)
	}
	return (amount*part + whole/2) / whole
}

type toggle struct {
	Enabled bool `json:"enabled"`
}

func (p *params) taxBehavior(name string) string {
	return p.oneOf(name, "exclusive", "inclusive", "unspecified")
}

func (s *Server) automaticTax(p *params, current toggle) toggle {
	enabled := p.boolean("automatic_tax[enabled]", current.Enabled)
	if enabled && s.config.TaxPending {
		p.fail(invalid("automatic_tax[enabled]", "Stripe Tax is not set up on this account.").withCode("stripe_tax_inactive"))
	}
	return toggle{enabled}
}

// taxOn charges a flat 10%. It returns the tax and what the customer pays.
func taxOn(amount int64, automatic toggle, behavior string) (tax, total int64) {
	switch {
	case !automatic.Enabled:
		return 0, amount
	case behavior == "inclusive":
		return share(amount, 1, 11), amount
	default:
		tax = share(amount, 1, 10)
		return tax, amount + tax
	}
}

// checkTaxLocation refuses automatic tax unless the customer or their payment method has an address.
func (s *Server) checkTaxLocation(automatic toggle, payer *customer, methodID string) error {
	method := s.firstMethod(methodID, payer.InvoiceSettings.DefaultPaymentMethod)
	if !automatic.Enabled || payer.Address != nil || method != nil && method.BillingDetails.Address != nil {
		return nil
	}
	return invalid("", "Automatic tax needs an address for the customer.").withCode("customer_tax_location_invalid")
}
