"""What a block of trials meets whatever the policy: draws, noise, trends and covariates."""
