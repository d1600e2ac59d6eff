require('../bundle/index.js').runAction('kubernetes-wait', 'main')
