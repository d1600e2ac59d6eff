require('../bundle/index.js').runAction('adopt', 'main')
