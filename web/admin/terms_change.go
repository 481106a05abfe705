package admin

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

func (a Console) showTerms(c echo.Context) error { return a.drawTerms(c, http.StatusOK, ui.Refused{}) }

// changeTerms serves the page's forms, each of which names its intent.
func (a Console) changeTerms(c echo.Context) error {
	ctx, actor, id := c.Request().Context(), page.Actor(c), page.Account(c).ID
	notice, err := "The change is made.", error(nil)
	if page.Field(c, "intent") == "invite" {
		_, err = a.Accounts.InviteOwner(ctx, actor, id, page.Field(c, "email"))
		if notice = "The invitation is on its way."; !a.Node.CanMail {
			notice = "The invitation is made. No mail is sent from here, so make them a sign-up link under Users if they have no sign-in."
		}
	} else {
		var change accounts.AccountChange
		if change, err = readChange(c); err == nil {
			_, err = a.Accounts.UpdateAccount(ctx, actor, id, change)
		}
	}
	return a.settle(c, err, c.Request().URL.Path, notice, a.drawTerms, "plan", "blocks", "allowance", "overage_cap", "credit_price", "limits", "email", "reason")
}

func readChange(c echo.Context) (change accounts.AccountChange, err error) {
	var checks models.Checks
	whole := func(name string) *int64 { return page.OptionalWhole(&checks, name, page.Field(c, name)) }
	switch intent := page.Field(c, "intent"); intent {
	case "plan":
		if change.Plan, change.Blocks = new(page.Field(c, "plan")), whole("blocks"); change.Blocks == nil {
			change.Blocks = new(int64(0))
		}
	case "own":
		change.Allowance = models.Override[int64]{Given: true, Value: whole("allowance")}
		change.OverageCap = models.Override[int64]{Given: true, Value: whole("overage_cap")}
		change.Limits = models.Override[accounts.Limits]{Given: true, Value: new(readLimits(&checks, page.Field(c, "limits")))}
		if change.CreditPrice.Given = true; strings.TrimSpace(page.Field(c, "credit_price")) != "" {
			change.CreditPrice.Value = new(json.Number(strings.TrimSpace(page.Field(c, "credit_price"))))
		}
	case "suspend", "resume":
		change.Suspended = new(intent == "suspend")
		checks.Require(intent == "resume" || strings.TrimSpace(page.Field(c, "reason")) != "", "reason", "Give a reason.")
	default:
		return change, models.Errorf(models.Invalid, "The form did not say what to do.")
	}
	return change, checks.Err()
}

// readLimits takes one limit on each line, as the catalog writes it.
func readLimits(checks *models.Checks, text string) (limits accounts.Limits) {
	for line := range strings.Lines(text) {
		if line = strings.Trim(line, " \t\r\n-,{}"); line == "" {
			continue
		}
		var raw []byte
		isPlain := len(line) <= 500 && !strings.ContainsAny(line, "[]{}&*")
		if isPlain {
			raw, _ = yaml.YAMLToJSON([]byte("{" + line + "}"))
		}
		checks.Require(json.Valid(raw), "limits", "Write each limit on a line of its own, like requests: 600, per: minute.")
		limits = append(limits, raw)
	}
	return limits
}

func limitLines(limits accounts.Limits) string {
	var lines []string
	for _, raw := range limits {
		var spec catalog.LimitSpec
		_ = json.Unmarshal(raw, &spec) // it was stored from one
		line, _ := yaml.MarshalWithOptions(spec, yaml.Flow(true))
		lines = append(lines, strings.Trim(string(line), "{}\n"))
	}
	return strings.Join(lines, "\n")
}

func (a Console) drawTerms(c echo.Context, status int, refused ui.Refused) error {
	ctx, actor := c.Request().Context(), page.Actor(c)
	account, err := a.accountInPath(c)
	if err != nil {
		return err
	}
	book := account.Book
	shown := views.TermsPage{
		Account: statement.Account(account), Refused: refused, Plans: a.planOptions(), Blocks: ui.Number(book.Blocks), IsBought: book.IsBought, Limits: limitLines(account.Limits),
	}
	if book.OwnAllowance.Valid {
		shown.Allowance = ui.Number(book.OwnAllowance.V)
	}
	if book.OverageCap != ledger.DefaultOverageCap {
		shown.OverageCap = ui.Number(book.OverageCap)
	}
	if account.CreditPrice.Valid {
		shown.CreditPrice = account.CreditPrice.Decimal.String()
	}
	team, err := a.Accounts.Team(ctx, actor, account.ID)
	if err != nil {
		return err
	}
	for _, member := range team {
		shown.Members = append(shown.Members, views.Member{ID: member.UserID.String(), Email: member.Email, Role: member.Role, IsVerified: member.IsVerified, HasTOTP: member.HasTOTP})
	}
	if shown.ImportedFor, err = a.Accounts.ImportedFor(ctx, actor, account.ID); err != nil {
		return err
	}
	offers, err := a.Accounts.OffersBy(ctx, actor, account.ID)
	if err != nil {
		return err
	}
	for _, offer := range offers {
		shown.Invited = append(shown.Invited, views.Invitation{Email: offer.Email, Role: offer.Role, EndsAt: offer.ExpiresAt})
	}
	return page.Render(c, status, views.AdminTerms(a.Site.Frame(c), shown))
}
