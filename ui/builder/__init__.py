"""The model builder: storeys, damping and priors, beside a live preview."""
