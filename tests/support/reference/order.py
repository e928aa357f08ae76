"""The order of events at one instant. Those after `MIDNIGHT` belong to the new day."""

(STAGE, LAST_POOL, PULSE, MIDNIGHT) = range(4)
(RELEASE, RESPONSES, SAMPLE, MORNING_POOL, RESULT, SYMPTOMS, TRACE, WANING, EXPOSURE) = range(4, 13)
