name: blood-bank
title: Screening a blood donation
unit: credits
notes: >-
  Illustrative: every figure is made up, and this is no guide to screening blood. It has the shape
  of the case in Epprecht, Brasil and Santos Jr., Pesquisa Operacional, December 2000: eight tests,
  markers that occur together, and mostly fit donors. Weights are per 10,000 donations.
no_fault: 8900
causes:
  - id: hiv
    title: HIV antibodies
    weight: 22
    cost: 6.5
    minutes: 150
    question: Is the HIV antibody test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: htlv
    title: HTLV antibodies
    weight: 18
    cost: 7.2
    minutes: 135
    question: Is the HTLV antibody test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: hcv
    title: Hepatitis C antibodies
    weight: 64
    cost: 9.8
    minutes: 120
    question: Is the hepatitis C antibody test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: hbsag
    title: Hepatitis B surface antigen
    weight: 9
    cost: 3.9
    minutes: 110
    question: Is the HBsAg test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: anti-hbc
    title: Hepatitis B core antibodies
    weight: 440
    cost: 4.4
    minutes: 140
    question: Is the anti-HBc test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: chagas
    title: Chagas antibodies
    weight: 58
    cost: 2.1
    minutes: 90
    question: Is the Chagas antibody test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: syphilis
    title: Syphilis
    weight: 96
    cost: 0.9
    minutes: 25
    question: Is the syphilis test reactive?
    fix: Set the donation aside and follow the laboratory's procedure.
  - id: alt
    title: Raised liver enzyme (ALT)
    weight: 170
    cost: 1.2
    minutes: 20
    question: Is ALT above the laboratory's limit?
    fix: Set the donation aside and follow the laboratory's procedure.
overlaps:
  - {causes: [hbsag, anti-hbc], weight: 52}
  - {causes: [anti-hbc, alt], weight: 38}
  - {causes: [anti-hbc, syphilis], weight: 41}
  - {causes: [hcv, alt], weight: 33}
  - {causes: [hcv, anti-hbc], weight: 19}
  - {causes: [chagas, anti-hbc], weight: 12}
  - {causes: [hiv, syphilis], weight: 8}
  - {causes: [hbsag, anti-hbc, alt], weight: 11}
  - {causes: [hiv, hcv, anti-hbc], weight: 5}
  - {causes: [htlv, anti-hbc], weight: 4}
