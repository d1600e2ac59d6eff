require('../bundle/index.js').runAction('flux-wait', 'main')
