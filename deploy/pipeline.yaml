# One simulated bed with a long apnea, to try the alerts. Replace it with your own beds.
beds:
  - name: bed-1
    source:
      use: patency.sources.simulated:SimulatedSource
      scenario: long-apnea
