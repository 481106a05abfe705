# One monthly cap for a whole company, with add-on blocks.
#
# A credit is a request here: every call costs 1, and all the keys of an account share its credits.
name: Developer API
# upstream: http://127.0.0.1:7000
brand:
  credit_word: request

# The prices are examples.
plans:
  none:
    default: true
    access: false
  developer-api:
    price: "99.00"
    credits: 50_000
    blocks: {credits: 1000, price: "5.00"}

operations:
  api:
    match: ANY /api/v1/{path...}
    cost: 1
    charge_when: true # whatever the upstream answers, errors too

dialect:
  headers:
    X-Usage-Count: $credits.used
    X-Usage-Limit: $credits.limit
    X-Usage-Resets: $credits.reset.iso_ms
  errors:
    default:
      body: {success: false, error: $error.message}
    insufficient_credits:
      status: 403
      message: Monthly usage limit reached. Usage resets on the first of next month.
