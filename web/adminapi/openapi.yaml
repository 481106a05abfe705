openapi: 3.0.3
info:
  title: Farebox admin API
  version: "1"
  description: Accounts, keys, credits, promo codes, webhooks and the catalog. Later releases may add calls, fields and values.
servers:
  - url: /admin/api/v1
security:
  - token: []

paths:
  /openapi.json:
    get:
      operationId: describeAPI
      summary: This description
      responses:
        "200": {description: The description, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts:
    post:
      operationId: createAccount
      summary: Create an account
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewAccount"}}}}
      responses:
        "201": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listAccounts
      summary: List the accounts
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/AccountPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getAccount
      summary: Read an account and its balance
      responses:
        "200": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: updateAccount
      summary: Change an account's plan or terms, or suspend it
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AccountChange"}}}}
      responses:
        "200": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/keys:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: createKey
      summary: Create a key, which is shown only in this answer
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewKey"}}}}
      responses:
        "201": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listKeys
      summary: List an account's keys, revoked ones too
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/KeyPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /keys/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getKey
      summary: Read a key
      responses:
        "200": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: updateKey
      summary: Override a key's limits
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/KeyChange"}}}}
      responses:
        "200": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: revokeKey
      summary: Revoke a key
      parameters: [$ref: "#/components/parameters/reason"]
      responses:
        "204": {description: It is revoked or was before}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/adjustments:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: adjustCredits
      summary: Add or remove credits
      parameters: [$ref: "#/components/parameters/idempotencyKey"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Adjustment"}}}}
      responses:
        "201": {$ref: "#/components/responses/Entry"}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/refunds:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: refundCall
      summary: Refund a call, once
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Refund"}}}}
      responses:
        "201": {$ref: "#/components/responses/Entry"}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/ledger:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: listEntries
      summary: List an account's ledger
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/EntryPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/requests:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: listRequests
      summary: List an account's calls
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/RequestPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/payments:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: listPayments
      summary: List an account's payments
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/PaymentPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/members:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: listMembers
      summary: List all of an account's members
      responses:
        "200": {description: The only page, content: {application/json: {schema: {$ref: "#/components/schemas/MemberPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/invitations:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: inviteOwner
      summary: Invite the owner of an account that has none
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewInvitation"}}}}
      responses:
        "201": {description: The invitation, content: {application/json: {schema: {$ref: "#/components/schemas/Invitation"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /accounts/{id}/events:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: publishEvent
      summary: Publish an event of one of the catalog's types
      parameters: [$ref: "#/components/parameters/idempotencyKey"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewEvent"}}}}
      responses:
        "201": {description: The event, content: {application/json: {schema: {$ref: "#/components/schemas/Event"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /catalog:
    get:
      operationId: getCatalog
      summary: Read the catalog in force
      responses:
        "200": {$ref: "#/components/responses/Version"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      operationId: putCatalog
      summary: Apply a catalog, or see what that would change
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/CatalogChange"}}}}
      responses:
        "200": {description: What changes, content: {application/json: {schema: {$ref: "#/components/schemas/Applied"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /catalog/price:
    post:
      operationId: tryPrice
      summary: Price a made-up call and answer
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Trial"}}}}
      responses:
        "200": {description: The price, content: {application/json: {schema: {$ref: "#/components/schemas/Price"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /catalog/versions:
    get:
      operationId: listVersions
      summary: List the catalog's versions, without their text
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/VersionPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /catalog/versions/{number}:
    get:
      operationId: getVersion
      summary: Read one version
      parameters: [{name: number, in: path, required: true, schema: {type: integer, minimum: 1}}]
      responses:
        "200": {$ref: "#/components/responses/Version"}
        default: {$ref: "#/components/responses/Problem"}

  /trail:
    get:
      operationId: listTrail
      summary: List who changed what
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/TrailPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /promo-codes:
    post:
      operationId: createPromoCode
      summary: Create a promo code
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewPromoCode"}}}}
      responses:
        "201": {description: The code, content: {application/json: {schema: {$ref: "#/components/schemas/PromoCode"}}}}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listPromoCodes
      summary: List the promo codes
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/PromoCodePage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /promo-codes/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    delete:
      operationId: endPromoCode
      summary: End a promo code now
      parameters: [$ref: "#/components/parameters/reason"]
      responses:
        "204": {description: It has ended}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks:
    post:
      operationId: createWebhook
      summary: Add an endpoint that gets every account's events
      parameters: [$ref: "#/components/parameters/idempotencyKey", $ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewWebhook"}}}}
      responses:
        "201": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listWebhooks
      summary: List the operator's endpoints
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/WebhookPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getWebhook
      summary: Get an endpoint
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: updateWebhook
      summary: Change an endpoint, or switch it on or off
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/WebhookChange"}}}}
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteWebhook
      summary: Delete an endpoint
      parameters: [$ref: "#/components/parameters/reason"]
      responses:
        "204": {description: It is gone}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks/{id}/secret:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: showWebhookSecret
      summary: Get an endpoint with its secret
      parameters: [$ref: "#/components/parameters/reason"]
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: rotateWebhookSecret
      summary: Give an endpoint a new secret
      parameters: [$ref: "#/components/parameters/reason"]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Rotation"}}}}
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks/{id}/test:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: testWebhook
      summary: Send a test event
      responses:
        "202": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks/{id}/deliveries:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: listDeliveries
      summary: List an endpoint's deliveries
      parameters: [$ref: "#/components/parameters/limit", $ref: "#/components/parameters/cursor"]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/DeliveryPage"}}}}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks/{id}/deliveries/{event_id}:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/eventId"]
    get:
      operationId: getDelivery
      summary: Get a delivery with its payload
      responses:
        "200": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Problem"}

  /webhooks/{id}/deliveries/{event_id}/attempts:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/eventId"]
    post:
      operationId: sendAgain
      summary: Send a delivery again
      responses:
        "202": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The value of FAREBOX_ADMIN_TOKEN}

  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    eventId: {name: event_id, in: path, required: true, schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 50}}
    cursor: {name: cursor, in: query, description: The next_cursor of the page before, schema: {type: string}}
    reason: {name: X-Farebox-Reason, in: header, description: Goes into the audit trail, schema: {type: string}}
    idempotencyKey: {name: Idempotency-Key, in: header, description: A repeat gets the first answer, schema: {type: string}}

  responses:
    Account: {description: The account, content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
    Key: {description: The key, content: {application/json: {schema: {$ref: "#/components/schemas/Key"}}}}
    Entry: {description: The ledger's entry, content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}}
    Version: {description: The version, content: {application/json: {schema: {$ref: "#/components/schemas/Version"}}}}
    Webhook: {description: The endpoint, content: {application/json: {schema: {$ref: "#/components/schemas/Webhook"}}}}
    Delivery: {description: The delivery, content: {application/json: {schema: {$ref: "#/components/schemas/Delivery"}}}}
    Problem: {description: A refusal, content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}}

  schemas:
    NewAccount:
      type: object
      required: [name]
      properties:
        name: {type: string, maxLength: 100}
        kind: {type: string, enum: [personal, organization]}
        plan: {type: string}
    AccountChange:
      type: object
      description: Null restores the default of a field that may be null.
      properties:
        plan: {type: string}
        blocks: {type: integer, format: int64}
        overage_enabled: {type: boolean}
        overage_cap: {type: integer, format: int64, nullable: true, description: Credits a month}
        low_balance: {type: integer, format: int64, description: "The level under which the balance raises an alert, or 0"}
        suspended: {type: boolean}
        allowance: {type: integer, format: int64, nullable: true, description: Stands in for the plan's monthly credits}
        limits: {$ref: "#/components/schemas/Limits"}
        credit_price: {type: string, nullable: true, example: "0.02"}
    Account:
      type: object
      properties:
        id: {type: string}
        name: {type: string}
        kind: {type: string, enum: [personal, organization]}
        plan: {type: string, nullable: true}
        blocks: {type: integer, format: int64}
        overage_enabled: {type: boolean}
        overage_cap: {type: integer, format: int64, nullable: true}
        low_balance: {type: integer, format: int64}
        allowance: {type: integer, format: int64, nullable: true}
        limits: {$ref: "#/components/schemas/Limits"}
        credit_price: {type: string, nullable: true}
        suspended: {type: boolean}
        credits: {$ref: "#/components/schemas/Credits"}
        created_at: {type: string, format: date-time}
        closed_at: {type: string, format: date-time, nullable: true}
    Credits:
      type: object
      properties:
        remaining: {type: integer, format: int64, description: "What can be spent now, net of holds and without overage"}
        used: {type: integer, format: int64, description: This month's charges}
        limit: {type: integer, format: int64, description: The allowance with its blocks}
        held: {type: integer, format: int64}
        overage: {type: integer, format: int64}
        debt: {type: integer, format: int64}
        resets_at: {type: string, format: date-time}
    Limits:
      type: array
      nullable: true
      description: Overrides, as the catalog writes limits
      items:
        type: object
        properties:
          requests: {type: integer, format: int64}
          per: {type: string, example: minute}
          burst: {type: integer, format: int64}
          in_flight: {type: integer, format: int64}
          ips: {type: integer, format: int64}
          by: {type: string, enum: [key, account]}
          name: {type: string}
          operation: {type: string}
          group: {type: string}

    NewKey:
      type: object
      required: [name]
      properties:
        name: {type: string, maxLength: 100}
        expires_at: {type: string, format: date-time}
        operations: {type: array, items: {type: string}}
        allowed_ips: {type: array, items: {type: string}, description: Addresses or CIDRs}
        daily_credit_cap: {type: integer, format: int64}
        monthly_credit_cap: {type: integer, format: int64}
        limits: {$ref: "#/components/schemas/Limits"}
    KeyChange:
      type: object
      properties:
        limits: {$ref: "#/components/schemas/Limits"}
    Key:
      type: object
      properties:
        id: {type: string}
        account_id: {type: string}
        name: {type: string}
        key: {type: string, description: Only when it is created}
        display_key: {type: string}
        created_at: {type: string, format: date-time}
        revoked_at: {type: string, format: date-time, nullable: true}
        first_key_id: {type: string, description: Shared by a key and all that it was rotated to}
        rotated_at: {type: string, format: date-time, nullable: true}
        expires_at: {type: string, format: date-time, nullable: true}
        operations: {type: array, items: {type: string}, nullable: true}
        allowed_ips: {type: array, items: {type: string}, nullable: true}
        daily_credit_cap: {type: integer, format: int64, nullable: true}
        monthly_credit_cap: {type: integer, format: int64, nullable: true}
        limits: {$ref: "#/components/schemas/Limits"}

    Adjustment:
      type: object
      required: [credits, reason]
      properties:
        credits: {type: integer, format: int64, description: Negative to remove}
        reason: {type: string, maxLength: 500}
        expires_at: {type: string, format: date-time}
    Refund:
      type: object
      required: [request_id, reason]
      properties:
        request_id: {type: string}
        reason: {type: string, maxLength: 500}
    Entry:
      type: object
      properties:
        id: {type: string}
        number: {type: integer, format: int64, description: Gapless within the account}
        kind: {type: string, example: charge}
        credits: {type: integer, format: int64}
        balance_after: {type: integer, format: int64}
        grants:
          type: array
          items: {type: object, properties: {grant: {type: integer, format: int64}, credits: {type: integer, format: int64}}}
        overage: {type: integer, format: int64}
        overage_price: {type: string, nullable: true}
        shortfall: {type: integer, format: int64}
        request_id: {type: string, nullable: true}
        key_id: {type: string, nullable: true}
        operation: {type: string, nullable: true}
        catalog_version: {type: integer, nullable: true}
        actor: {type: string, nullable: true}
        reason: {type: string, nullable: true}
        payment_id: {type: string, nullable: true}
        created_at: {type: string, format: date-time}
    Request:
      type: object
      properties:
        request_id: {type: string}
        method: {type: string}
        path: {type: string}
        operation: {type: string}
        status: {type: integer}
        credits: {type: integer, format: int64}
        outcome: {type: string}
        detail: {type: string, nullable: true}
        latency_ms: {type: number}
        key_id: {type: string}
        display_key: {type: string}
        ip: {type: string}
        user_agent: {type: string}
        created_at: {type: string, format: date-time}
    Payment:
      type: object
      properties:
        id: {type: string}
        kind: {type: string, example: top_up}
        status: {type: string, example: paid}
        currency: {type: string}
        amount: {type: string, description: The price}
        total: {type: string, description: "What was paid, with tax"}
        returned: {type: string, description: What has been refunded or disputed}
        credits: {type: integer, format: int64}
        plan: {type: string, nullable: true}
        stripe_payment_intent: {type: string, nullable: true}
        stripe_invoice: {type: string, nullable: true}
        paid_at: {type: string, format: date-time, nullable: true}
        created_at: {type: string, format: date-time}

    Member:
      type: object
      properties:
        user_id: {type: string}
        email: {type: string}
        is_verified: {type: boolean}
        role: {type: string, enum: [owner, manager, developer, billing]}
    NewInvitation:
      type: object
      required: [email]
      properties:
        email: {type: string}
    Invitation:
      type: object
      properties:
        id: {type: string}
        email: {type: string}
        expires_at: {type: string, format: date-time}

    CatalogChange:
      type: object
      required: [source, base_version]
      properties:
        source: {type: string, description: The catalog's YAML}
        base_version: {type: integer, description: "The version to replace. If another is in force, the answer is 409."}
        dry_run: {type: boolean}
    Applied:
      type: object
      properties:
        version: {type: integer, description: The version now in force}
        applied: {type: boolean}
        changes:
          type: array
          items:
            type: object
            properties:
              section: {type: string}
              name: {type: string, nullable: true}
              how: {type: string}
              accounts: {type: integer, format: int64, description: How many it affects}
        notes: {type: array, items: {type: string}}
    Version:
      type: object
      properties:
        version: {type: integer}
        source: {type: string}
        is_sample: {type: boolean}
        applied_by: {type: string}
        created_at: {type: string, format: date-time}
    Trial:
      type: object
      required: [route]
      properties:
        source: {type: string, description: "A catalog's YAML. Without it, the one in force."}
        route: {type: string, example: "GET /v1/search?q=a"}
        request_body: {type: string}
        status: {type: integer, default: 200}
        response_body: {type: string}
    Price:
      type: object
      properties:
        operation: {type: string}
        hold: {type: integer, format: int64}
        cost: {type: integer, format: int64}
        problem: {type: string, nullable: true, description: Why the answer could not be priced}

    TrailEvent:
      type: object
      properties:
        id: {type: string}
        account_id: {type: string, nullable: true}
        actor: {type: string}
        channel: {type: string}
        ip: {type: string, nullable: true}
        action: {type: string, example: key.revoke}
        detail: {type: string}
        reason: {type: string, nullable: true}
        created_at: {type: string, format: date-time}

    NewPromoCode:
      type: object
      required: [credits, max_uses, expires_at]
      properties:
        code: {type: string, description: "Without it, a random one"}
        credits: {type: integer, format: int64}
        max_uses: {type: integer, format: int64}
        expires_at: {type: string, format: date-time}
    PromoCode:
      type: object
      properties:
        id: {type: string}
        code: {type: string}
        credits: {type: integer, format: int64}
        max_uses: {type: integer, format: int64}
        uses: {type: integer, format: int64}
        expires_at: {type: string, format: date-time}
        created_at: {type: string, format: date-time}

    NewEvent:
      type: object
      required: [type]
      properties:
        type: {type: string, example: report-ready}
        data: {type: object}
    Event:
      type: object
      properties:
        id: {type: string, description: The webhook-id of its deliveries}
        account_id: {type: string}
        type: {type: string}
        data: {type: object}
        created_at: {type: string, format: date-time}
    NewWebhook:
      type: object
      required: [url]
      properties:
        url: {type: string, maxLength: 2000}
        events: {type: array, items: {type: string}, description: "Without it, every type"}
        description: {type: string, maxLength: 200}
    WebhookChange:
      type: object
      properties:
        url: {type: string, maxLength: 2000}
        events: {type: array, items: {type: string}, nullable: true, description: Null for every type}
        description: {type: string, maxLength: 200}
        enabled: {type: boolean}
    Rotation:
      type: object
      properties:
        overlap_hours: {type: integer, minimum: 0, maximum: 168, default: 24, description: How long the old secret signs too}
    Webhook:
      type: object
      properties:
        id: {type: string}
        url: {type: string}
        description: {type: string}
        events: {type: array, items: {type: string}, nullable: true, description: Null for every type}
        enabled: {type: boolean}
        disabled_for: {type: string, nullable: true, description: "by_hand, failing, gone or secret_lost"}
        failing_since: {type: string, format: date-time, nullable: true}
        secret: {type: string, description: "Only when it is created, rotated or asked for"}
        created_at: {type: string, format: date-time}
    Delivery:
      type: object
      properties:
        event_id: {type: string}
        webhook_id: {type: string}
        type: {type: string}
        state: {type: string, enum: [pending, delivered, failed]}
        next_attempt_at: {type: string, format: date-time, nullable: true}
        attempts:
          type: array
          description: The oldest first
          items:
            type: object
            properties:
              at: {type: string, format: date-time}
              duration_ms: {type: integer, format: int64}
              status: {type: integer, description: Only if an answer came}
              answer: {type: string, description: "The first 1,024 bytes of its body"}
              error: {type: string, description: Why none came}
        payload: {type: object, description: Only when the delivery is read alone}
        created_at: {type: string, format: date-time}

    Problem:
      type: object
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        code: {type: string, example: invalid}
        detail: {type: string}
        request_id: {type: string}
        errors:
          type: array
          items: {type: object, properties: {field: {type: string}, message: {type: string}}}

    Cursor: {type: string, nullable: true, description: Null on the last page}
    AccountPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Account"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    KeyPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Key"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    EntryPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Entry"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    RequestPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Request"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    PaymentPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Payment"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    MemberPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Member"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    VersionPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Version"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    TrailPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/TrailEvent"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    PromoCodePage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/PromoCode"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    WebhookPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Webhook"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
    DeliveryPage:
      type: object
      properties: {data: {type: array, items: {$ref: "#/components/schemas/Delivery"}}, next_cursor: {$ref: "#/components/schemas/Cursor"}}
