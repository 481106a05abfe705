# One monthly cap for a whole company, with add-on blocks.
#
# A credit is a request here: every call costs 1, and all the keys of an account share its credits.
name: Developer API
# upstream: http://127.0.0.1:7000
brand:
  credit_word: request

# The prices are examples.
payments:
  cancel: at_once # unsubscribing ends access there and then, with no refund

plans:
  none:
    title: No subscription
    description: Where every account starts. Subscribe when you are ready to call the API.
    default: true
    access: false
  developer-api:
    title: Developer API
    description: The whole API, with one monthly cap that all your company's keys share.
    price: "99.00"
    credits: 50_000
    blocks: {credits: 1000, price: "5.00"}

operations:
  api:
    summary: Call any resource
    description: Every route under `/api/v1` counts alike. A replay, or a call refused at the cap, does not count.
    match: ANY /api/v1/{path...}
    cost: 1
    charge_when: true # whatever the upstream answers, errors too
    parameters:
      - {name: path, description: "The resource, which may have several segments.", example: people}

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
