package pages

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestSupportSeesWhatAnAdminDoesAndIsOfferedNoChange(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	payment, call := c.topUp("10", 600), c.call()
	c.Log(c.id, 1)
	apptest.Must(c.Apply(teamCatalog + "# Edited"))(t)
	support, user := c.signUp("sam@example.com"), userID(t, c.Node, "sam@example.com")
	support.Do("GET /admin", "").Expect(t, http.StatusForbidden)
	apptest.Contains(t, c.admin.follow(c.admin.appoint(user, "support")), "sam@example.com Support")

	seen := support.crawl()
	for path := range c.admin.crawl() {
		if _, isSeen := seen[path]; !isSeen && path != "/admin/import" {
			t.Errorf("support finds no way to %s", path)
		}
	}
	apptest.Contains(t, seen[c.account+"/logs/"+call], "Refund this call")
	apptest.Contains(t, seen[c.account+"/billing/payments/"+payment], "$10.00")
	seen["/admin/import"] = support.page("/admin/import")
	for path, page := range seen {
		for _, form := range postingForm.FindAllString(page, -1) {
			if !strings.Contains(form, " disabled>") {
				t.Errorf("%s offers support a form: %.200s", path, form)
			}
		}
	}
	c.admin.follow(c.admin.appoint(user, "none"))
	support.Do("GET /admin", "").Expect(t, http.StatusForbidden)
}

func TestTheLastAdminStays(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	ada, bob := userID(t, c.Node, adminEmail), userID(t, c.Node, bobEmail)
	for _, role := range []string{"none", "support"} {
		apptest.Contains(t, c.admin.appoint(ada, role).Expect(t, http.StatusConflict).Body, "only admin")
	}
	c.admin.appoint(bob, "king").Expect(t, http.StatusBadRequest)
	c.admin.follow(c.admin.appoint(bob, "admin"))
	admins, others := []visitor{c.admin, c.bob}, []string{"/admin/users/" + bob, "/admin/users/" + ada}
	statuses := apptest.AtOnce(2, func(i int) apptest.Answer { return admins[i].send(others[i], "role", "none") })
	apptest.Equal(t, "who of two removed the other", statuses[303], 1)
	apptest.Equal(t, "admins", c.Count("SELECT count(*) FROM users WHERE is_admin"), 1)
}

func TestTwoStepSignInCanBeRequiredOfStaff(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	c.admin.follow(c.admin.appoint(userID(t, c.Node, bobEmail), "admin"))
	form := c.bob.formFor(c.account+"/terms", "plan", "plan", "pro")
	apptest.Contains(t, c.admin.submit(staffPage, staffPage, "required", "on").Expect(t, http.StatusConflict).Body, "your own two-step")
	c.admin.setUpTOTP(c.Node)
	c.admin.follow(c.admin.submit(staffPage, staffPage, "required", "on"))
	for _, path := range []string{"/admin", c.account + "/ledger.csv", trailPage + ".csv"} {
		apptest.Contains(t, c.bob.Do("GET "+path, "").Expect(t, http.StatusForbidden).Body, "needs two-step sign-in")
	}
	c.bob.post(c.account+"/terms", form).Expect(t, http.StatusForbidden)
	c.bob.setUpTOTP(c.Node)
	c.bob.follow(c.bob.post(c.account+"/terms", form))
}

func TestTheTrailSaysWhoWhatWhenWhereAndWhy(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	c.admin.follow(c.admin.intend(c.account+"/terms", "plan", "plan", "pro", "reason", "=A1, agreed"))
	for range 55 {
		c.Adjust(c.id, 1)
	}
	rows := c.admin.export(trailPage + ".csv")
	apptest.Equal(t, "rows", int64(len(rows)), c.Count("SELECT count(*) FROM trail_events"))
	for action, want := range map[string][5]string{
		"account.update": {adminEmail, "page", "127.0.0.1", c.id, "'=A1, agreed"},
		"credits.adjust": {"admin API", "api", "127.0.0.1", c.id, "For a test"},
		"catalog.apply":  {"command line", "command line"},
	} {
		row := rows[slices.Index(rows.column("action"), action)]
		apptest.Equal(t, action, [5]string{row["actor"], row["channel"], row["ip"], row["account_id"], row["reason"]}, want)
		apptest.Contains(t, row["created_at"], "2031-03-10")
	}
	apptest.Equal(t, "filtered", c.admin.export(trailPage+".csv?action=account&actor="+adminEmail+"&account="+c.id).column("detail"), []string{"plan=pro blocks=0"})
	c.admin.says(trailPage+"?action=account.update", "plan=pro", adminEmail, "127.0.0.1", "=A1, agreed", "10 Mar 2031")
	apptest.Contains(t, c.admin.page(trailPage), `rel="next"`)
	c.admin.Do("GET "+trailPage+"?account=x", "").Expect(t, http.StatusBadRequest)
	c.admin.Do("GET "+trailPage+".csv?account=x", "").Expect(t, http.StatusBadRequest)

	for _, change := range []string{"UPDATE trail_events SET reason = ''", "DELETE FROM trail_events", "TRUNCATE trail_events"} {
		if _, err := c.Data.DB.Pool.Exec(t.Context(), change); err == nil {
			t.Errorf("the database allows %s", change)
		}
	}
	apptest.Must(c.Data.DB.Pool.Exec(t.Context(), "ALTER TABLE trail_events ADD CHECK (false) NOT VALID"))(t)
	c.admin.intend(c.account+"/terms", "plan", "plan", "free").Expect(t, http.StatusInternalServerError)
	apptest.Equal(t, "the plan after a change that left no trail", c.Account(c.id).Plan, "pro")
}
